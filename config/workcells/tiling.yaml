# A Niryo One with a velcro pad. The world frame is base_link. Metres and radians.
version: 1
robot: niryo_one
driver: niryo
pad:
  radius: 0.012
  thickness: 0.004   # the tool stops this far short of a block, to stick lightly rather than press
  catch: 0.008       # assumed: two layers of velcro hook across this gap
