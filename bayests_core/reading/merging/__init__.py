"""Make one light curve of a star that is in several files."""
