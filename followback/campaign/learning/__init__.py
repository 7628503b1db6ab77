"""Internal. Observing answers, and learning from them."""
