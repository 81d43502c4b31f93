version: 1
urdf: ../../urdf/rx200.urdf
base: base_link
tip: wrist_link
max_speed: [1, 1, 2, 2]
max_acceleration: [3, 3, 4, 4]
poses:
  home: [0, -pi/4, 0, 0]
