"""Internal. When steps may happen."""
