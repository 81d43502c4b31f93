"""The ArmLab events: sort, stack, line-up and tower."""
