"""The `robot-kinematics` command. Its modules import heavy libraries only inside the command that runs."""
