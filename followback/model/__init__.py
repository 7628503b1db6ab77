"""Internal. The graph, the follow model, fitting and simulation: no I/O."""
