"""The MuJoCo world, its arm and camera, the judge, and studies of many trials."""
