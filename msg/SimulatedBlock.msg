# One block as the physics has it.
string colour
string size                       # small, large or distractor
string shape                      # cube, cylinder, bar, arch or wedge
geometry_msgs/Pose pose           # of its centre
geometry_msgs/Vector3 dimensions  # [m] of the box around it
