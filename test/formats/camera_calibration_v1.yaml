version: 1
world_from_camera:
- [1.0, 0.0, 0.0, 0.02]
- [0.0, -1.0, 0.0, 0.17]
- [0.0, 0.0, -1.0, 1.0]
- [0.0, 0.0, 0.0, 1.0]
depth_correction: [0.01, 0.0, -0.02, 0.0, 0.0, 0.0]
camera:
  image_width: 640
  image_height: 480
  camera_matrix:
    rows: 3
    cols: 3
    data: [600.0, 0.0, 325.0, 0.0, 602.0, 236.0, 0.0, 0.0, 1.0]
  distortion_model: plumb_bob
  distortion_coefficients:
    rows: 1
    cols: 5
    data: [0.1, -0.2, 0.0, 0.0, 0.0]
tags:
- id: 1
  corners_px: [155.0, 361.0, 170.0, 361.0, 170.0, 346.0, 155.0, 346.0]
