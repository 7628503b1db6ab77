"""Internal. Tables: reading their cells, and telling which column holds what."""
