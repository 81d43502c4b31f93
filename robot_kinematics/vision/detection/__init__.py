"""The stages of `BlockDetector`."""
