# The pixels of one colour, on OpenCV's 8-bit scales, once the board has been balanced to mid grey.
# Hue runs from 0 to 179, and wraps if its low end is above its high end.

string name
uint8[3] hsv_low
uint8[3] hsv_high [179, 255, 255]
uint8[3] ycrcb_low
uint8[3] ycrcb_high [255, 255, 255]
