# What one frame shows. The stamp is the frame's.

std_msgs/Header header
Block[] blocks
