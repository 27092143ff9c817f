"""The page: a state without widgets, a pool of workers, and one view a file."""
