"""How every numba kernel is compiled.

numba's cache misses edits to a callee in another file, so a kernel calls only kernels of its own
module. Slice assignments, array expressions and reductions such as `sum` each take longer to
compile than a small kernel, so kernels use loops.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from showup_model.presentation import progress

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_REORDERING = {"reassoc", "contract", "nsz"}


def kernel(function: _Function) -> _Function:
    """Compile a function, keeping its arithmetic in the order written."""
    return _compiled(function)


def summing_kernel(function: _Function) -> _Function:
    """Compile a function whose sums may be reordered, so that they vectorise. NaN still works."""
    return _compiled(function, fastmath=_REORDERING)


def subroutine(function: _Function) -> _Function:
    """Let kernels call a function, which then treats arithmetic as its caller does.

    It gets no entry from Python, which is most of a small kernel's time to compile.
    """
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def summing_subroutine(function: _Function) -> _Function:
    """A `subroutine` whose sums may be reordered, whoever calls it."""
    return cast(_Function, register_jitable(fastmath=_REORDERING, **_OPTIONS)(function))


def _compiled(function: _Function, **options: Any) -> _Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # No cache folder is writable: compile afresh in each process.
        dispatcher._cache = _Cache(function)  # As `cache=True` does with numba's own class.
    _COMPILING.kernels.add(dispatcher)
    return cast(_Function, dispatcher)


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, except that a damaged file or a full disk only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # The index is written first, so it may name a file of older code.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


class _Compiling(event.Listener):  # type: ignore[misc]
    """Says once that our kernels are compiling.

    numba sends these events under its lock, and none for a kernel that it finds in the cache.
    """

    def __init__(self) -> None:
        self.kernels: set[object] = set()
        self._announced = False

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] not in self.kernels:
            return
        if not (self._announced or os.environ.get("SHOWUP_QUIET_COMPILE")):
            self._announced = True
            progress.announce("Compiling for first use, which takes some seconds.")

    def on_end(self, compiling: Any) -> None:
        """numba requires this method."""


_COMPILING = _Compiling()
event.register("numba:compile", _COMPILING)
