"""The commands that run many scenarios."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import showup as su
from showup.cli.options import (
    VERDICT_STATUS,
    JsonOption,
    OutputOptions,
    SchedulerOption,
    SeedOption,
    WorkersOption,
    option,
)


def reproduce(
    out: Annotated[Path, option(metavar="DIR", help="The folder to write to.")],
    within: Annotated[
        float,
        option(
            help="How closely simulation confirms each mean wait behind the study's table, as a "
            "share of that wait. Default 0.02."
        ),
    ] = 0.02,
    seed: SeedOption = None,
    json: JsonOption = False,
) -> int:
    """Write every figure and table of the published study, and check its claims.

    The study is Mendel's thesis of 2006, published with Hassin in 2008. Open index.html in the
    folder to see the results. The run takes about a minute, and a larger --within makes it quicker.

    Example:
      showup reproduce --out study
    """
    from showup.cli.output import print_result

    result = su.reproduce(out, within=within, rng=seed)
    print_result(result, as_json=json)
    return VERDICT_STATUS[result.verdict]


def sweep(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The task, settings and grid.")],
    output: OutputOptions,
    out: Annotated[
        Path | None, option(metavar="DIR", help="Save cells here. Run the same command to resume.")
    ] = None,
    seed: SeedOption = None,
    same_days: Annotated[
        bool, option("--same-days", help="Give every cell the same random days.")
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> int:
    """Run one task at every point of a grid of settings.

    The file is a scenario file that also names a task and has a grid table, with a list of values
    for each setting that varies. The task is evaluate, optimize, overbook, simulate, validate or
    stress. Each point of the grid is called a cell. If some cells fail, the exit status is 3.

    Example:
      showup sweep examples/sweep.toml --out results
    """
    from showup.cli.output import check_destinations, deliver
    from showup.sweeps.experiment import Experiment
    from showup.sweeps.running import run_sweep
    from showup.sweeps.store import MANIFEST, RESULTS, TABLE
    from showup_model.notes import Code, Note

    experiment = Experiment.from_file(file).on_same_days(same_days)
    folder = [out, *(out / name for name in (MANIFEST, RESULTS, TABLE))] if out else []
    check_destinations(output, [], experiment.sources, scenarios=[file], reserved=folder)
    with su.dask_executor(scheduler) if scheduler else nullcontext() as executor:
        result = run_sweep(experiment, out=out, rng=seed, workers=workers, executor=executor)
    if len(result.failures) == len(result.rows):
        raise su.InputError(f"every cell failed; the first with: {result.failures[0]['error']}")
    saved = (
        [Note(Code.OUTPUT, f"Every column is in {TABLE}, in the folder of --out.")] if out else []
    )
    noted = result.noting(*experiment.counted, *saved)
    deliver(noted, output, drawn=result.to_frame() if output.plot else None)
    return VERDICT_STATUS[result.verdict or ("inconclusive" if result.failures else "agree")]
