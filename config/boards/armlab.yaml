# The ArmLab board. Metres and radians, in the world frame: origin at the arm's base, +y forward, +z up.
version: 1
extent: {x: [-0.5, 0.5], y: [-0.175, 0.475]}
grid: 0.05                    # dark lines this far apart, from the extent's lowest corner
arm_base_radius: 0.07         # nothing this close to the origin is a block
cubes: {small: 0.025, large: 0.038}
tag_family: tagStandard41h12
tag_size: 0.025               # the inner square of a tag printed 45 mm wide
tags:                         # tops towards +y; a tag may also have its own `rpy` and `size`
  - {id: 1, position: [-0.25, -0.025, 0]}
  - {id: 2, position: [0.25, -0.025, 0]}
  - {id: 3, position: [0.25, 0.275, 0]}
  - {id: 4, position: [-0.25, 0.275, 0]}
