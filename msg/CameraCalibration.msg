# Where a camera is, and how well that is known. Metres; a figure that was not measured is NaN.

std_msgs/Header header         # the world frame, and when the calibration was made or loaded
geometry_msgs/Pose pose        # of the colour camera's optical frame
sensor_msgs/CameraInfo camera  # the intrinsics that go with the pose
float64[6] depth_correction    # depth along (x, y, 1) is scaled by 1 + these weights on 1, x, y, xx, xy, yy
float64 reprojection_px
float64 held_out_rms           # of each tag, under a pose fitted without it
float64 board_rms              # the bare board's height in the depth image
float64 grid_rms               # of the grid's crossings, held out
string[] warnings

# The message is sent again when either of these changes. Act on the pose only while both are empty.
bool unchecked                 # it was loaded from a file, and no frame has been compared with it yet
string problem                 # why it no longer holds, such as a camera that has moved
