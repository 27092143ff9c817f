"""Whether the once-per-install compilation is still to come."""

from typing import Any

from bayests_core.kernels import general_regression, regression


def is_compiled(general: bool = False) -> bool:
    """Of the scalar kernels or the general ones, judged by the one that takes longest to compile.

    Numba has no public way to ask its cache.
    """
    slowest: Any = general_regression.regress if general else regression.regress
    return bool(slowest.signatures or slowest._cache._cache_file._load_index())
