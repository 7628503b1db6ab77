"""Internal. The `best` policy: a search on the logistic objective."""
