# The speeds and accelerations are those of the maker's MoveIt configuration.
version: 1
urdf: ../../urdf/niryo_one_v1.urdf
tip: tool_link
max_speed: [2.2, 2.0, 2.0, 2.0, 2.5, 3.14]
max_acceleration: [1.5, 1.5, 1.4, 1.3, 1.8, 2.6]
poses:
  home: [0, 0, 0, 0, 0, 0]
  sleep: [0, 0.3, -1.3, 0, 0, 0]
