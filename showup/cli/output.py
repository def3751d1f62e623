"""Prints a command's result, as text or JSON, and saves its plot."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from showup.cli.options import OutputOptions
from showup.io.atomic import check_outputs
from showup.io.config.scenarios import files_named_by
from showup_model import Result
from showup_model.presentation.result import plain


def check_destinations(
    output: OutputOptions,
    others: Iterable[Path | None],
    inputs: Iterable[Path | None],
    *,
    scenarios: Iterable[Path | None] = (),
    reserved: Iterable[Path] = (),
) -> None:
    """Refuse a bad destination before the work starts.

    No output may be one of the `inputs`, or a file that one of the `scenarios` names.
    """
    named = [file for scenario in scenarios for file in files_named_by(scenario)]
    check_outputs([output.plot, *others], [*inputs, *named], reserved)
    if output.plot:
        from showup.plots.figures import image_format

        image_format(output.plot)


def deliver(
    result: Result,
    output: OutputOptions,
    drawn: object = None,
    beside: Mapping[str, Any] | None = None,
) -> None:
    """Print a result, and save a plot if one was asked for.

    The plot is of `drawn` if that is given, and otherwise of the result. `beside` has further keys
    for the JSON.
    """
    if output.plot:
        from showup.plots.figures import figure_of, save_figure

        save_figure(figure_of(result if drawn is None else drawn), output.plot)
    print_result(result, as_json=output.json, beside=beside)


def print_result(result: Result, *, as_json: bool, beside: Mapping[str, Any] | None = None) -> None:
    more = plain(beside or {})
    text = json.dumps(result.to_dict() | more, allow_nan=False) if as_json else str(result)
    try:
        print(text, flush=True)
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
