"""The built-in components, a family a file."""
