"""How a sweep recognises and names the user's own functions and behaviours."""

from functools import partial
from typing import Any

from showup_model.laws.from_scipy import is_from_scipy
from sim import Behaviour


def is_code(value: object) -> bool:
    return isinstance(value, Behaviour) or (callable(value) and not is_from_scipy(value))


def name_of(code: Any) -> str:
    """The code's name, with the parameters that it was given."""
    if isinstance(code, partial):
        settings = [*map(repr, code.args), *(f"{k}={v!r}" for k, v in code.keywords.items())]
        return f"{name_of(code.func)}({', '.join(settings)})"
    if isinstance(code, Behaviour):
        return repr(code)
    return getattr(code, "__name__", type(code).__name__)
