"""All that the kernels take from Numba beyond its public interface, each with the reason.

`test_private_numba.py` fails if one of these stops working, or if another file reaches in.
"""

from typing import Any

from numba import types
from numba.core import cgutils

# For a function that only kernels call. Its wrappers for Python and C would take time to compile, and cannot
# pass a vector. Counting references to its arrays would cost atomic operations in the innermost loops.
INTERNAL_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def as_float(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Cast to a float through the target's context, whose methods are not in Numba's reference."""
    return context.cast(builder, value, kind, types.float64)


def item_address(context: Any, builder: Any, kind: Any, array: Any, index: list[tuple[Any, Any]]) -> Any:
    """Find an item by Numba's private array layout. `index` has a type and a value for each leading axis."""
    places = [context.cast(builder, value, of, types.intp) for of, value in index]
    places += [context.get_constant(types.intp, 0)] * (kind.ndim - len(places))
    fields = context.make_array(kind)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, kind, fields, places)


def is_on_disk(compiled: Any) -> bool:
    """Tell whether a cached function has code that Numba would load. The only public way is to compile."""
    return bool(compiled._cache._cache_file._load_index())
