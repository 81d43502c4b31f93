version: 1
name: scara
length_unit: m
angle_unit: rad
frame: space
joint_names: [shoulder, elbow, lift]
screw_axes:
- [0.0, 0.0, 1.0, 0.0, 0.0, 0.0]
- [0.0, 0.0, 1.0, 0.0, -0.25, 0.0]
- [0.0, 0.0, 0.0, 0.0, 0.0, -1.0]
home:
- [1.0, 0.0, 0.0, 0.4]
- [0.0, -1.0, 0.0, 0.0]
- [0.0, 0.0, -1.0, 0.25]
- [0.0, 0.0, 0.0, 1.0]
lower: [-2.6, null, 0.0]
upper: [2.6, null, 0.2]
max_speed: [3.0, null, null]
