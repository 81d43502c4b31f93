# The simulator's true state, which no sensor of a real workcell gives.
std_msgs/Header header         # the frame is the workcell's world frame
string[] joint_names
float64[] joints               # where the joints are, whatever they report
SimulatedBlock[] blocks        # in the scene's order
uint32 scene_id                # changes whenever a scene is laid out
float64[] mat                  # the lowest x and y of the velcro mat, then the highest; empty: there is none
