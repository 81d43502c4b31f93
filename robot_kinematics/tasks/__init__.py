"""Tiling, the ArmLab events, and teach and repeat, over the Arm and Camera protocols."""
