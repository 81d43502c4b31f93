"""Reading users' files and writing ours: every other folder goes through this one."""
