"""How every numba kernel is compiled.

numba's cache misses edits to a callee in another file, so a kernel calls only kernels of its own
module. Assigning one array to a slice of another takes seconds to compile, so kernels use loops.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function, keeping its arithmetic in the order written."""
    return _compiled(function)


def summing_kernel(function: _Function) -> _Function:
    """Compile a function whose sums may be reordered, so that they vectorise. NaN still works."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz"})


def _compiled(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No cache folder is writable: compile afresh in each process.
        return cast(_Function, numba.njit(**options)(function))
