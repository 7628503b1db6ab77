"""Internal. X through tweepy, and the simulated network."""
