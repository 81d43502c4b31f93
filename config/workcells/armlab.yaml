# An RX200 on the ArmLab board. The world frame has +y forward and +x to the arm's right. Metres and radians.
version: 1
robot: rx200
driver: xs_sdk
base: {position: [0, 0, 0], yaw: pi/2}
board: armlab
camera_position: [0, 0.17, 1.0]   # where the simulator hangs it; tasks find it from the tags
look_pose: [0, -0.245, -1.326, 0, 0]   # straight up, out of the camera's way; the first joint may be anywhere
fingers:
  joint: left_finger
  inset: 0.011    # each pad lies this far inside its finger's frame
  length: 0.0155  # from the tip frame to the fingertips
