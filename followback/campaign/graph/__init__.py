"""Internal. Getting the graph: crawls, imports and suggestions."""
