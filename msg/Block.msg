# The topmost object at one place on the board. Metres and radians.

uint32 id                # the same for as long as the block stays, or moves by little
geometry_msgs/Pose pose  # its centre, turned about z by `yaw`
float64 yaw              # of an edge: within 45 degrees of x for a cube, else of the longer edge
string colour            # red, orange, yellow, green, blue, violet or unknown
string size              # small, large or distractor
float64 length           # of the top face
float64 width
float64 height           # of the top face above the board
uint32 level             # 1 on the board, 2 on one other block, and so on
float64[2] pixel         # the top face's centre in the raw image
string[] notes           # what is assumed or in doubt
