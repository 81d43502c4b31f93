"""What tasks are written with: checked moves, perception, picking and placing."""
