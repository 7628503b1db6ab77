"""Internal. X through tweepy, the simulated network, recordings and files."""
