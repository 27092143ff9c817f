"""Whether the compilation is still to come, and whether it will be kept."""

from typing import Any

from bayests_core.kernels import general_regression, regression


def is_compiled(general: bool = False) -> bool:
    """Of the scalar kernels or the general ones, judged by the one that takes longest to compile.

    Numba has no public way to ask its cache.
    """
    slowest: Any = general_regression.regress if general else regression.regress
    return bool(slowest.signatures or (has_cache() and slowest._cache._cache_file._load_index()))


def has_cache() -> bool:
    any_kernel: Any = regression.regress
    return any_kernel.stats.cache_path is not None
