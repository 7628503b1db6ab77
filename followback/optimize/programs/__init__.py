"""Internal. The integer programs of the paper: `ip0`, `ip1` and `ip2`."""
