"""The station's panels, one a file."""
