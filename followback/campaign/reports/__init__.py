"""Internal. Looking back: status, exports and replay."""
