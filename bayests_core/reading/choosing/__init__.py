"""A Table -> the part that each of its columns plays."""
