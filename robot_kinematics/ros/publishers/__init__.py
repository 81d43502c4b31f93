"""What the nodes publish of the arm, the plan and the simulator."""
