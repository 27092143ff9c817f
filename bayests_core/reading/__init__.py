"""Read a LightCurve from a file or a table, with a report of what was chosen and what was dropped."""

from bayests_core.reading.extracting import preview_of
from bayests_core.reading.options import ReadOptions
from bayests_core.reading.reader import read, read_light_curve
from bayests_core.reading.report import Preview, Reading

__all__ = ["Preview", "ReadOptions", "Reading", "preview_of", "read", "read_light_curve"]
