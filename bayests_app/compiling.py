"""Whether an analysis must first wait for its kernels, and what to say meanwhile."""

from collections.abc import Iterable

from bayests_core.kernels.compilation import has_cache, is_compiled
from bayests_core.model.model import Model

COMPILING = "Compiling the sampler for this computer, which takes up to half a minute. " + (
    "It happens once after installing or updating, and once more for the first joint fit or richer process, "
    "such as Smooth or QP."
    if has_cache()
    else "It happens on every run, since no folder can be written to keep it: set NUMBA_CACHE_DIR to one."
)


def awaits_compilation(models: Iterable[Model]) -> bool:
    return not all(map(is_compiled, {not model.is_scalar for model in models}))
