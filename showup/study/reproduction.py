"""Every figure and table of the study, the audit, and one page that shows them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from showup.io.atomic import make_folder, write_text
from showup.io.tables.table import PathLike
from showup.plots.figures import figure_of, save_figure
from showup.reports.pages import image_uri, write_page
from showup.study import equal_spacing, free_spacing, no_shows
from showup.study.auditing import Audit, audit
from showup.study.confirmation import confirm_table
from showup_model import InputError, Result, checks
from showup_model.presentation import progress
from showup_model.presentation.display import Block, Table
from showup_model.presentation.result import result
from sim.sampling.streams import RngLike, as_seed, child_seed
from validation.verification.trial import overall_verdict

_ALPHA = 0.001
_TITLE = b"no-shows: the study, reproduced</title>"
_USUAL_SECONDS = 70  # Confirming twice as closely takes four times the days.

_STUDIES: tuple[Callable[[], pd.DataFrame], ...] = (
    free_spacing.optimal_times,
    free_spacing.critical_gammas,
    free_spacing.optimal_gaps,
    free_spacing.customer_waits,
    free_spacing.mean_and_largest_wait,
    no_shows.beside_no_no_shows,
    no_shows.wait_increase,
    no_shows.increases,
    no_shows.cost_against_show,
    equal_spacing.equal_gap_against_gamma,
    equal_spacing.equal_gap_against_show,
    equal_spacing.equal_spacing_waits,
    equal_spacing.equal_spacing_costs,
)
_UNDER_EQUAL_SPACING = (no_shows.beside_no_no_shows, no_shows.cost_against_show)


@result
class Reproduction(Result):
    """What `reproduce` wrote, and how the study's claims and its table fared.

    `to_frame` gives a row for each claim, as the audit's does.

    Attributes
    ----------
    page
        The path of `index.html`, which shows everything.
    files
        The names of all the files that were written, within their folder.
    audit
        The `study.Audit` of the study's claims.
    verdict
        Whether simulation confirms the exact mean waits behind the study's table: "agree",
        "disagree" or "inconclusive".
    confirmation
        That check in words, with the number of days that it took.
    seed
        The seed of all the simulated days.

    Examples
    --------
    The whole study takes about a minute::

        done = su.reproduce("study", rng=1)
        print(done.verdict, done.page)

    The `verdict` is the worst of those from `study.confirm_table`, which can also check one cell of
    the table alone:

    >>> import showup as su
    >>> checks = su.study.confirm_table(systems=[(5, 0.6)], gamma=1, within=0.1, rng=1)
    >>> checks.verdict.tolist()
    ['agree', 'agree']
    """

    page: str
    files: tuple[str, ...]
    seed: int
    verdict: str
    confirmation: str
    audit: Audit

    def columns(self) -> Mapping[str, Any]:
        return self.audit.columns()

    def blocks(self) -> list[Block]:
        written = f"Wrote {len(self.files)} files with seed {self.seed}. Open {self.page}"
        return [*self.audit.blocks()[:2], self.confirmation, written]


def reproduce(out: PathLike, *, within: float = 0.02, rng: RngLike = None) -> Reproduction:
    """Write every figure and table of the published study to a folder, and check its claims.

    Each study of the module `study` is written as CSV, PNG and PDF. The folder also gets the audit
    of the study's claims, a check of its table by simulation, and `index.html`, which shows them
    all. Some settings are inferred from the source, and we do not claim to match its printed
    digits.

    Parameters
    ----------
    out
        The folder to write to. It is made if it does not exist. One with an `index.html` that is
        not the study's is refused.
    within
        How closely simulation confirms each mean wait behind the table, as a share of that wait. A
        larger value is quicker.
    rng
        The seed of the simulated days: an integer or a NumPy generator. None draws a new one.

    Returns
    -------
    Reproduction
        The files that were written, the audit, and the verdict on the table.

    References
    ----------
    S. Mendel (2006). Scheduling arrivals to queues: a model with no-shows. M.Sc. thesis, Tel-Aviv
    University.

    R. Hassin and S. Mendel (2008). Scheduling arrivals to queues: a single-server model with
    no-shows. Management Science 54(3), 565–572.

    Examples
    --------
    The whole study takes about a minute::

        su.reproduce("study", rng=1)

    Each of its CSV files comes from the function of that name in `study`, which you can also call
    alone. This is one cell of `wait_increase.csv`:

    >>> import showup as su
    >>> su.study.wait_increase(systems=[(5, 0.6)], gamma=0.5).percent_increase.round(2).tolist()
    [60.39]
    """
    within, seed, folder = (
        checks.fraction("within", within),
        as_seed(rng),
        make_folder(checks.path("out", out)),
    )
    _refuse_to_replace_others_files(folder)
    progress.announce_if_long("The study", _USUAL_SECONDS * max(0.02 / within, 0.7) ** 2)
    files: list[str] = []

    def write_table(name: str, frame: pd.DataFrame) -> None:
        files.append(f"{name}.csv")
        write_text(folder / files[-1], frame.to_csv(index=False, float_format="%.10g"))

    studies, exhibits = _studies(), []
    with progress.task("Drawing the studies", len(studies)) as advance:
        for name, (caption, study) in studies.items():
            frame = study()
            write_table(name, frame)
            figure = figure_of(frame)
            for suffix in ("png", "pdf"):
                files.append(f"{name}.{suffix}")
                save_figure(figure, folder / files[-1])
                figure.set_layout_engine(None)  # Saving would otherwise lay it out again.
            image = image_uri((folder / f"{name}.png").read_bytes())
            exhibits.append({"name": name, "caption": caption, "image": image})
            advance(1)

    audited = audit(alpha=_ALPHA, rng=child_seed(seed, 0))
    confirmed = confirm_table(within=within, alpha=_ALPHA, rng=child_seed(seed, 1))
    write_table("audit", audited.to_frame())
    write_table("audit_cases", audited.cases)
    write_table("confirmation", confirmed)
    verdict = overall_verdict(confirmed.verdict)
    confirmation = (
        f"Simulation confirms the mean wait to {100 * within:g}% in "
        f"{(confirmed.verdict == 'agree').sum()} of the {len(confirmed)} systems behind the table "
        f"({confirmed.days.sum():,} days in all; the chance of any false alarm is at most "
        f"{_ALPHA:g}). Verdict: {verdict}."
    )
    write_page(
        folder / "index.html",
        "study.html",
        exhibits=exhibits,
        audit=audited,
        confirmation=confirmation,
        table=_wide_table(no_shows.wait_increase()),
        seed=seed,
    )
    return Reproduction(
        page=str(folder / "index.html"),
        files=("index.html", *files),
        seed=seed,
        verdict=verdict,
        confirmation=confirmation,
        audit=audited,
    )


def _refuse_to_replace_others_files(folder: Path) -> None:
    """Only an earlier run's files are replaced. These three could bear their names by chance."""
    page = folder / "index.html"
    if page.is_file() and _TITLE in page.read_bytes():
        return
    for path in (page, folder / "audit.csv", folder / "confirmation.csv"):
        if path.exists():
            raise InputError(
                f"{path} is not from the study, which would replace it; choose another folder"
            )


def _studies() -> dict[str, tuple[str, Callable[[], pd.DataFrame]]]:
    """Each study's caption and function, by the name of its files."""
    studies = {study.__name__: (_caption(study), study) for study in _STUDIES}
    for study in _UNDER_EQUAL_SPACING:
        caption = f"Under equal spacing: {_caption(study)}"
        studies[f"equal_spacing_{study.__name__}"] = (caption, partial(study, spacing="equal"))
    return studies


def _caption(study: Callable[[], pd.DataFrame]) -> str:
    """The first line of its docstring."""
    return (study.__doc__ or "").partition("\n")[0]


def _wide_table(cells: pd.DataFrame) -> Table:
    columns = {"γ": [f"{gamma:.2f}" for gamma in cells.gamma.unique()]}
    for (n, p, base), part in cells.groupby(
        ["customers", "show", "equivalent_customers"], sort=False
    ):
        columns[f"S({n}, {p:g}) over S({base}, 1)"] = [f"{x:.2f}%" for x in part.percent_increase]
    return Table(columns)
