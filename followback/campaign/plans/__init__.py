"""Internal. Plans: their inputs, making them, and viewing them."""
