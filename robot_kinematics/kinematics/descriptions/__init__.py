"""Robot descriptions, read and written: URDF, DH tables and screw axes."""
