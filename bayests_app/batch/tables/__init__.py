"""One table of many objects, of any length -> a small file for each, which the ordinary reader takes."""
