"""Control laws on a robot's Jacobian."""
