"""The seeded fault campaign: a rig for each kind of arm, and the runs that judge them."""
