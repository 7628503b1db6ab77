"""Internal. The simulated network."""
