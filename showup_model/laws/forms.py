"""Laws from the forms that users write them in."""

import inspect
from collections.abc import Mapping
from typing import Any

from showup_model import checks
from showup_model.errors import InputError
from showup_model.laws.base import Law
from showup_model.laws.continuous import Exponential

_LAWS: dict[str, type[Law]] = {law.name: law for law in (Exponential,)}


def as_law(field: str, value: object) -> Law:
    """A law, its text such as `exponential:mean=13`, or its dict."""
    if isinstance(value, Law):
        return value
    try:
        if isinstance(value, str):
            return _from_text(value)
        if isinstance(value, Mapping):
            return _from_dict(value)
    except InputError as error:
        raise InputError(f"{field}: {error}") from None
    raise InputError(
        f"{field} must be a law, such as 'exponential:mean=13', got {checks.shown(value)}"
    )


def _from_text(text: str) -> Law:
    name, _, rest = (part.strip().lower() for part in text.partition(":"))
    checks.choice("law", name, _LAWS)
    form: dict[str, Any] = {}
    for item in filter(None, rest.split(",")):
        key, equals, number = (part.strip() for part in item.partition("="))
        if not equals or key in form:
            raise InputError(f"write each setting once, as name=number; got {checks.shown(text)}")
        form[key] = _number(key, number)
    return _from_dict({**form, "law": name})


def _from_dict(form: Mapping[str, Any]) -> Law:
    settings = dict(form)
    law = _LAWS[checks.choice("law", settings.pop("law", None), _LAWS)]
    parameters = inspect.signature(law).parameters
    for key in settings:
        checks.choice(f"setting of the {law.name} law", key, parameters)
    missing = [k for k, p in parameters.items() if p.default is p.empty and k not in settings]
    if missing:
        raise InputError(f"the {law.name} law needs {' and '.join(missing)}")
    return law(**settings)


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} must be a number, got {checks.shown(text)}") from None
