"""Internal. One `solve()`, and the policies behind it."""
