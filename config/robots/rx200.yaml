version: 1
urdf: ../../urdf/rx200.urdf
tip: ee_gripper_link
# Assumed: each joint takes the maker's default ramp of 0.3 s to reach its top speed.
max_acceleration: [10, 3.3, 10, 10, 10]
poses:
  home: [0, 0, 0, 0, 0]
  sleep: [0, -1.8, 1.55, 0.8, 0]
