"""Internal. The files that people bring, and those that we write."""
