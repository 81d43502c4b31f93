"""Pictures and animations of a simulated world, made with no graphics card."""
