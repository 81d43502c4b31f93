"""Every IK solution of the arms whose geometry is special. Each form has its own kernel."""
