"""`python -m robot_kinematics` is the `robot-kinematics` command."""

from robot_kinematics.cli.main import main

if __name__ == "__main__":
    main()
