"""Whether the once-per-install compilation is still to come."""

from pathlib import Path
from typing import Any

from bayests_core.inference.kernels import regression


def is_compiled() -> bool:
    """Judged by the kernel that takes longest to compile, which every analysis needs."""
    slowest: Any = regression.regress
    written = Path(regression.__file__).stat().st_mtime
    cached = Path(slowest.stats.cache_path).glob("regression.regress-*.nbi")
    return bool(slowest.signatures) or any(index.stat().st_mtime >= written for index in cached)
