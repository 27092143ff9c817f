"""Files to light curves, with a report of what was read."""
