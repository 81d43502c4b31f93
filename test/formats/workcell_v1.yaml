version: 1
robot: rx200
base: {position: [0, 0, 0], yaw: pi/2}
board: armlab
camera_position: [0, 0.17, 1.0]
look_pose: [0, -0.245, -1.326, 0, 0]
fingers:
  joint: left_finger
  inset: 0.011
  length: 0.0155
