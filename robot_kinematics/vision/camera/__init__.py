"""A camera's model, its frames, and their files."""
