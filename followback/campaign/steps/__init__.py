"""Internal. Steps: the guards, the agenda, decisions and sending."""
