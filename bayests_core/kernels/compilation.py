"""Whether the once-per-install compilation is still to come."""

from typing import Any

from bayests_core.kernels.regression import regress


def is_compiled() -> bool:
    """Judged by the kernel that takes longest to compile. Numba has no public way to ask its cache."""
    slowest: Any = regress
    return bool(slowest.signatures or slowest._cache._cache_file._load_index())
