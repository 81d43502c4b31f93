"""Joint errors, what they do to the tool, and how to calibrate them away."""
