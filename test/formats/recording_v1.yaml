version: 1
joint_names: [waist, shoulder, elbow, wrist_angle, wrist_rotate]
waypoints:
- joints: [0.0, 0.0, 0.0, 0.0, 0.0]
  gripper: open
- joints: [0.4, 0.1, 0.3, 1.17, 0.0]
  gripper: closed
