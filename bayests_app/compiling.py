"""Whether kernels are being compiled or are about to be, and what to say meanwhile."""

import sys
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from numba.extending import is_jitted

from bayests_core.compiled.compilation import has_cache, is_compiled
from bayests_core.model.model import Model

COMPILING = "Compiling the sampler for this computer, which takes up to twenty seconds. " + (
    "It happens once after installing or updating, and again at the first use of a search, a joint fit, "
    "a richer model such as QP, Metropolis or time errors."
    if has_cache()
    else "It happens on every run, since no folder can be written to keep it: set NUMBA_CACHE_DIR to one."
)


def awaits_compilation(models: Iterable[Model]) -> bool:
    """Foresee whether the main kernels need compiling, so that a command can say so beforehand."""
    return not all(map(is_compiled, {not model.is_scalar for model in models}))


def is_compiling() -> bool:
    """Tell whether any thread is compiling a kernel: one that was not found on disk, and is not yet ready."""
    return any(
        len(kernel.stats.cache_misses) + len(kernel.stats.cache_hits) > len(kernel.signatures)
        for kernel in _kernels(len(sys.modules))
    )


@lru_cache(maxsize=1)
def _kernels(modules_imported: int) -> set[Any]:
    """Find the kernels, which are the functions that release the interpreter lock.

    Their helpers do not, and are compiled only within them.
    """
    core = [module for name, module in sys.modules.copy().items() if name.startswith("bayests_core.")]
    members = (member for module in core for member in vars(module).copy().values())
    return {member for member in members if is_jitted(member) and member.targetoptions.get("nogil")}
