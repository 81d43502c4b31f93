"""Many seeded trials, on all cores."""
