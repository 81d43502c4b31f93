# Where the ArmLab events put their cubes, in the board's world frame. Metres and seconds.
version: 1
time_limits: {sort: 180, stack: 120, line-up: 600, tower: 600}
sort:                     # small cubes go to x < 0 and large to x > 0, all behind y = 0
  x: [0.14, 0.21, 0.28, 0.35]   # mirrored for the small ones
  y: [-0.06, -0.13]
stack:                    # on the tags nearest the arm
  height: 3
line-up:                  # the first and the last centre of each line, red to violet
  small: [[-0.29, 0.175], [-0.05, 0.175]]
  large: [[0.05, 0.175], [0.29, 0.175]]
tower:
  small: [-0.19, -0.07]
  large: [0.19, -0.07]
spare_room:               # where blocks wait: in front of the arm, between these distances from it
  nearest: 0.15
  farthest: 0.35
