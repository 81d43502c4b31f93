version: 1
time_limits: {sort: 180, stack: 120, line-up: 600, tower: 600}
sort:
  x: [0.14, 0.21, 0.28, 0.35]
  y: [-0.06, -0.13]
stack:
  height: 3
line-up:
  small: [[-0.29, 0.175], [-0.05, 0.175]]
  large: [[0.05, 0.175], [0.29, 0.175]]
tower:
  small: [-0.19, -0.07]
  large: [0.19, -0.07]
spare_room:
  nearest: 0.15
  farthest: 0.35
