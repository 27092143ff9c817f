"""Keeping a result: saved analyses, reports, exports, and how to reproduce it."""
