# The lab's tiling job, in base_link. Metres, radians and seconds.
version: 1
block: {width: 0.032, height: 0.033}
stack:
  xy: [0.1075, -0.180]
  yaws: [0, -pi/2]        # the tool's yaw for the top block, the next, and so on, repeated
grid:                     # or `places: [[x, y], ...]`, in the order of placing
  first: [0.245, 0.085]
  rows: 2
  columns: 2
  column_step: [-0.034, 0]
  row_step: [0, -0.034]
motion:
  speed: 1.0              # in transit, as a fraction of the joints' limits
  approach_speed: 0.03    # of the tool, near blocks
  lift: 0.05              # how far above a block the tool stops and leaves
  sideways: 0.014         # how far outside its place a block starts, when it has neighbours
