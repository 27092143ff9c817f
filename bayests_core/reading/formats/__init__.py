"""Bytes, or a table in memory -> Table."""
