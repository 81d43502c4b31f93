ColourRange[] ranges
