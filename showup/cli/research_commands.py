"""The commands that run many scenarios."""

from pathlib import Path
from typing import Annotated

import showup as su
from showup.cli.options import VERDICT_STATUS, JsonOption, SeedOption, option


def reproduce(
    out: Annotated[Path, option(metavar="DIR", help="The folder to write to.")],
    within: Annotated[
        float, option(help="Confirm the table's mean waits to this share. Default 0.02.")
    ] = 0.02,
    seed: SeedOption = None,
    json: JsonOption = False,
) -> int:
    """Write every figure and table of the published study, with an audit of its claims."""
    from showup.cli.output import print_result

    result = su.reproduce(out, within=within, rng=seed)
    print_result(result, as_json=json)
    return VERDICT_STATUS[result.verdict]
