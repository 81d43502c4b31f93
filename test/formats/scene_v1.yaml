version: 1
blocks:
  - {size: large, colour: red, xy: [0.15, 0.20], yaw: 0.3}
  - {size: small, colour: blue, xy: [0.15, 0.20]}
  - {size: distractor, shape: cylinder, colour: green, xy: [-0.20, 0.15]}
