"""The clients of the camera, and of the calibration and detector nodes."""
