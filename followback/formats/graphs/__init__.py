"""Internal. Follows as edge tables, matrices and graph files."""
