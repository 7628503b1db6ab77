"""Internal. Backups, erasing, the journal and checks."""
