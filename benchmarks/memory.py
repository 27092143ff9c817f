"""The peak memory of one job in a process that runs many. It needs Linux, and is NaN elsewhere."""

import ctypes
import gc
import math
import re
from pathlib import Path

CLEAR_REFS, STATUS = Path("/proc/self/clear_refs"), Path("/proc/self/status")
RESET_PEAK = "5"


def reset_peak():
    """Also gives back what earlier jobs freed, which glibc keeps and would count against the next."""
    if CLEAR_REFS.exists():
        gc.collect()
        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)
        CLEAR_REFS.write_text(RESET_PEAK)


def peak_mb():
    """Resident, of the whole process with its libraries, since `reset_peak`."""
    if not CLEAR_REFS.exists():
        return math.nan
    return int(re.search(r"VmHWM:\s*(\d+) kB", STATUS.read_text())[1]) / 1024
