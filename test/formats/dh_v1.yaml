version: 1
name: scara
convention: standard
length_unit: mm
angle_unit: deg
joints:
  - {name: shoulder, theta: 0, d: 300, a: 250, alpha: 0, lower: -150, upper: 150, max_speed: 180}
  - {name: elbow, theta: 0, d: 0, a: 150, alpha: 180}
  - {name: lift, type: prismatic, theta: 0, d: 0, a: 0, alpha: 0, lower: 0, upper: 200}
  - {type: fixed, theta: 0, d: 50, a: 0, alpha: 0}
