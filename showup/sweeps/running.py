"""Run a sweep, or read one back."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from showup.io.atomic import check_outputs
from showup.io.tables.cells import write_csv
from showup.io.tables.table import PathLike
from showup.sweeps.cells import Row
from showup.sweeps.dispatch import finished_batches
from showup.sweeps.experiment import Experiment
from showup.sweeps.result import Sweep
from showup.sweeps.store import (
    MANIFEST,
    RESULTS,
    TABLE,
    Store,
    open_store,
    read_cells,
    read_manifest,
)
from showup_model import InputError, checks
from showup_model.presentation import progress
from sim.sampling.streams import RngLike, as_seed
from sim.workers import worker_count


def sweep(
    task: PathLike | Callable[..., Any],
    grid: Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    resume: bool = False,
    rng: RngLike = None,
    same_days: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run a task at every point of a grid of settings, and return a table of the results.

    A cell is one point of the grid: one value of each setting that varies. A cell that fails has
    its reason in the column `error`, and the other cells go on. A grid may have up to a million
    cells.

    Parameters
    ----------
    task
        One of "evaluate", "optimize", "overbook", "simulate", "validate" and "stress", or the path
        of a sweep's TOML file, or a function of your own. Your function is called with the settings
        that it names, as keywords. It may also name `rng`, for the cell's seed, and `scenario`,
        `schedule` and `costs`, which are then built from the settings. It returns a number, a dict,
        a result, or several rows as a list of dicts or a DataFrame.
    grid
        A list of values for each setting that varies, such as `{"show": [0.7, 0.9], "service.sd":
        [3, 6]}`. In place of a list, `{"from": 3, "to": 6, "count": 4}` gives evenly spaced values.
        Leave it as None with a TOML file, which has its own grid.
    out
        A folder in which to save cells as they finish. The same call then resumes an interrupted
        sweep, unless it uses code of your own. None saves nothing.
    resume
        Reuse the folder's rows even though they depend on your own code: a function, engine,
        behaviour, measure, objective, claim or law. It is your word that neither the code
        nor anything that it reads has changed. By default such rows are moved to a subfolder, and
        every cell is run again.
    rng
        The seed from which each cell's own seed is made. None takes that of the TOML file or of the
        folder, or else draws a new one.
    same_days
        Give every cell the same random days, so that neighbouring cells differ by their settings
        and hardly by chance. By default each cell has days of its own.
    workers
        How many local processes to use. None starts in this process, and moves to all cores if over
        four seconds of work remain.
    executor
        Runs the cells in place of the local cores, such as one from `dask_executor`. The results
        depend on neither this nor `workers`.
    **settings
        The settings that do not vary, named as in a scenario file, and the task's own options, such
        as `schedule` or `replications`.

    Returns
    -------
    pandas.DataFrame
        A row for each cell, with its number under `cell`, the settings that vary, the task's
        measures and `error`. The task "stress" gives several rows for a cell, and so may your own
        function. `plot` draws the table.

    See Also
    --------
    read_sweep : Read the folder of a sweep, even while it runs.

    Examples
    --------
    With a show rate p and a gap x, the second of two customers waits p·e⁻ˣ on average. The mean
    wait of the two is half of that.

    >>> import showup as su
    >>> frame = su.sweep("evaluate", {"show": [0.5, 1]}, schedule=[0, 1])
    >>> frame[["cell", "show", "mean_wait"]].round(3)
       cell  show  mean_wait
    0     0   0.5      0.092
    1     1   1.0      0.184

    A function of your own can have settings of its own, such as `gap`:

    >>> def last_wait(scenario, gap):
    ...     return {"wait": su.evaluate(scenario, [0, gap]).waits[-1]}
    >>> su.sweep(last_wait, {"gap": [0, 1]}, customers=2, show=0.8).wait.round(3).tolist()
    [0.8, 0.294]
    """
    if grid is not None or not isinstance(task, str | os.PathLike):
        experiment = Experiment.checked(task, grid, settings, None)
    elif settings or (isinstance(task, str) and task.isalpha() and not os.path.exists(task)):  # noqa: PTH110
        raise InputError("give a task with a grid, or a TOML file with no further settings")
    else:
        experiment = Experiment.from_file(Path(task))
    experiment = experiment.on_same_days(same_days)
    done = run_sweep(
        experiment, out=out, resume=resume, rng=rng, workers=workers, executor=executor
    )
    return done.to_frame()


def run_sweep(
    experiment: Experiment,
    *,
    out: PathLike | None,
    resume: bool = False,
    rng: RngLike,
    workers: int | None,
    executor: Executor | None,
) -> Sweep:
    worker_count(workers)
    out = None if out is None else checks.path("out", out)
    if checks.optional_flag("resume", resume) and out is None:
        raise InputError("resume needs out, the folder in which the sweep was saved")
    if executor is not None:
        checks.instance("executor", executor, Executor)
    if (seed := experiment.seed if rng is None else rng) is not None:
        experiment = replace(experiment, seed=as_seed(seed))
    with ExitStack() as stack:
        store, finished = None, {}
        if out is None:
            experiment = replace(experiment, seed=as_seed(experiment.seed))
        else:
            if out.is_dir():
                check_outputs(
                    [out / name for name in (MANIFEST, RESULTS, TABLE)], experiment.sources
                )
            store = stack.enter_context(open_store(out, experiment, resume=resume))
            experiment, finished = store.experiment, dict(store.reused)
            stack.enter_context(_saying_how_to_go_on(store))
        to_do = [cell for cell in range(experiment.cells) if cell not in finished]
        advance = stack.enter_context(progress.task(f"Sweeping ({experiment.task})", len(to_do)))
        for batch in stack.enter_context(
            closing(finished_batches(experiment, to_do, executor, workers))
        ):
            if store:
                store.save([rows for rows in batch.cells if rows[0]["cell"] not in batch.to_retry])
            finished |= {rows[0]["cell"]: rows for rows in batch.cells}
            advance(len(batch.cells))
        done = _collected(
            experiment.task, tuple(experiment.grid), as_seed(experiment.seed), finished
        )
        if out is not None:
            write_csv(out / TABLE, done.columns())
    return done


@contextmanager
def _saying_how_to_go_on(store: Store) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}. {store.how_to_go_on}") from None


def read_sweep(folder: PathLike) -> pd.DataFrame:
    """Read the cells that a sweep has saved so far.

    The sweep may be finished, interrupted or still running.

    Parameters
    ----------
    folder
        The folder that was given to `sweep` as `out`.

    Returns
    -------
    pandas.DataFrame
        The rows of the finished cells, as `sweep` would return them.

    Raises
    ------
    InputError
        If the folder is not a sweep's, or its files are damaged.

    Examples
    --------
    >>> import showup as su
    >>> frame = su.sweep("optimize", {"show": [0.7, 0.8, 0.9]}, customers=5, out="results")
    >>> saved = su.read_sweep("results")
    >>> saved["show"].tolist(), saved.equals(frame)
    ([0.7, 0.8, 0.9], True)
    """
    folder = checks.path("folder", folder)
    manifest = read_manifest(folder)
    varied = tuple(key for key, _ in manifest["grid"])
    return _collected(manifest["task"], varied, manifest["seed"], read_cells(folder)[0]).to_frame()


def _collected(task: str, varied: tuple[str, ...], seed: int, cells: dict[int, list[Row]]) -> Sweep:
    rows = [row for cell in sorted(cells) for row in cells[cell]]
    return Sweep(task=task, varied=varied, seed=seed, rows=rows)
