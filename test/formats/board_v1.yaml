version: 1
extent: {x: [-0.3, 0.3], y: [0, 0.4]}
grid: 0.05
arm_base_radius: 0.06
cubes: {small: 0.02, large: 0.04}
tag_family: tag36h11
tag_size: 0.04
tags:
  - {id: 0, position: [-0.2, 0.1, 0]}
  - {id: 1, position: [0.2, 0.1, 0]}
  - {id: 2, position: [0, 0.35, 0.062], rpy: [0, 0, pi/2], size: 0.06}
