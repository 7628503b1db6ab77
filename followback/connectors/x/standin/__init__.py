"""Internal. A stand-in for the X API on loopback, to test and rehearse against."""
