"""What stands where: the arm, its tool, the board and the obstacles."""
