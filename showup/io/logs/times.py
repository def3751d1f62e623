"""Each row's day, and its times in minutes after the midnight that begins that day."""

from dataclasses import dataclass

import numpy as np

from showup.io.logs.headings import CLOCK_ROLES
from showup.io.logs.labels import Labels, read_labels
from showup.io.logs.plain_minutes import read_minutes
from showup.io.logs.record import Remarks
from showup.io.logs.roles import Roles, minute_columns
from showup.io.tables.columns import Columns
from showup.io.tables.moment_columns import MomentColumn, read_moment_columns
from showup.io.tables.moments import AM_OR_PM, DAYBREAK, HALF_A_DAY, NO_DAY
from showup_model.arrays import Bools, Floats, Ints
from showup_model.clock import MINUTES_A_DAY

# A visit that passes midnight and is longer than this is an inpatient stay, and is not timed.
LONGEST_OVERNIGHT = 6 * 60

# If moving a time by twelve hours brings it this close to another in its row, it lacked "PM".
_NEAR = 3 * 60
_ONE_AM, _ONE_PM = 60, 13 * 60


@dataclass(frozen=True)
class LogTimes:
    """`minutes` has an entry for each role of `CLOCK_ROLES` that has a column."""

    days: Labels | None
    minutes: dict[str, Floats]


def read_times(columns: Columns, roles: Roles, remarks: Remarks, decimal: str | None) -> LogTimes:
    in_use = [role for role in CLOCK_ROLES if role in roles]
    if in_use and len(minute_columns(columns, roles, [])) == len(in_use):
        remarks.notes.append(
            f"The times under {columns.listing(roles[role] for role in in_use)} are taken as "
            "minutes from the opening, which is shown as 00:00."
        )
        dates = {role: roles[role] for role in roles.keys() & {"date"}}
        return LogTimes(
            _read_clocks(columns, dates, remarks).days,
            {role: read_minutes(columns, roles[role], decimal) for role in in_use},
        )
    return _read_clocks(columns, roles, remarks)


def _read_clocks(columns: Columns, roles: Roles, remarks: Remarks) -> LogTimes:
    wanted = {role: roles[role] for role in (*CLOCK_ROLES, "date", "end date") if role in roles}
    by_column = read_moment_columns(columns, list(dict.fromkeys(wanted.values())), loose=True)
    moments = {role: by_column[column] for role, column in wanted.items()}
    if _is_when_booked(moments):
        label = columns.listing([roles.pop("appointment")])
        del moments["appointment"]
        remarks.warnings.append(
            f"{label} is not on the day of the visits, so it is not used; name the time for which "
            "each was booked with --appointment-column."
        )
    clocks = {role: moments[role].minutes for role in CLOCK_ROLES if role in moments}
    own_days = {role: moments[role].days for role in clocks}

    if "date" in moments and _heads_its_rows(columns, roles["date"]):
        days = moments["date"].days[_last_filled(columns, roles["date"])]
        moments["date"] = moments["date"]._replace(days=days)
        remarks.notes.append("Each date stands once, so it is taken for the rows below it too.")
    day = np.full(len(columns.rows), NO_DAY)
    for role in ("date", "appointment", "start", "arrival", "end"):
        if role in moments:
            day = np.where(day == NO_DAY, moments[role].days, day)
    if "end date" in moments and "end" in clocks:
        own_days["end"] = moments["end date"].days
    dated = {role: days != NO_DAY for role, days in own_days.items()}
    if _lack_pm(columns, roles, clocks, dated):
        clocks = {role: t + HALF_A_DAY * (t < DAYBREAK) for role, t in clocks.items()}
        remarks.notes.append("No time is after 12:59, so those before 7:00 are taken as PM.")
    minutes = {
        role: times + MINUTES_A_DAY * np.where(dated[role], own_days[role] - day, 0)
        for role, times in clocks.items()
    }
    _align_undated_times(minutes, dated)
    return LogTimes(_days(columns, roles, moments, day), minutes)


def _is_when_booked(moments: dict[str, MomentColumn]) -> bool:
    """Whether the column taken for the appointments really says when each booking was made."""
    visit = moments.get("start") or moments.get("arrival")
    if visit is None or "appointment" not in moments:
        return False
    due = moments["appointment"].days
    ahead = (visit.days - due)[(visit.days != NO_DAY) & (due != NO_DAY)]
    return bool(ahead.size and np.median(ahead) > 1)


def _heads_its_rows(columns: Columns, column: int) -> bool:
    """Whether a date is written only on the first row of its day, as in merged cells."""
    codes, cells = columns.coded(column)
    filled = np.count_nonzero(columns.coded(column).where(bool))
    return bool(cells[0] and filled == len(cells) - 1 and 2 * filled < len(codes))


def _last_filled(columns: Columns, column: int) -> Ints:
    """For each row, the nearest at or above it whose cell is filled."""
    return np.maximum.accumulate(columns.coded(column).where(bool) * np.arange(len(columns.rows)))


def _days(
    columns: Columns, roles: Roles, moments: dict[str, MomentColumn], day: Ints
) -> Labels | None:
    known = day != NO_DAY
    if "date" in roles:
        filled = columns.coded(roles["date"]).where(bool)
        if 2 * np.count_nonzero(moments["date"].days != NO_DAY) <= np.count_nonzero(filled):
            return read_labels(columns, roles["date"])
    if not known.any():
        return None
    codes, names = np.full(len(day), -1), next(iter(moments.values())).calendar.names()
    distinct, codes[known] = np.unique(day[known], return_inverse=True)
    return Labels(codes, tuple(names[ordinal] for ordinal in distinct.tolist()))


def _lack_pm(
    columns: Columns, roles: Roles, clocks: dict[str, Floats], dated: dict[str, Bools]
) -> bool:
    """Whether the whole log is on a twelve-hour clock that does not say which half of the day."""
    if not clocks or any(rows.any() for rows in dated.values()):
        return False
    times = np.concatenate(list(clocks.values()))
    early = times < DAYBREAK
    if not early.any() or ((times < _ONE_AM) | (times >= _ONE_PM)).any():
        return False
    # A day that merely opens at 6:45 has nothing in the small hours.
    if not (times < DAYBREAK - 120).any() or not (times >= DAYBREAK).any():
        return False
    cells = (cell for role in clocks for cell in columns.coded(roles[role]).values)
    return not any(map(AM_OR_PM.search, cells))


def _align_undated_times(minutes: dict[str, Floats], dated: dict[str, Bools]) -> None:
    """Move the times that have no date across midnight or noon, to join the rest of their row."""
    for role in ("arrival", "start"):
        if role in minutes and "appointment" in minutes:
            minutes[role] = np.where(
                dated[role], minutes[role], _near(minutes[role], minutes["appointment"])
            )
    if minutes.keys() >= {"start", "end"}:
        starts, ends = minutes["start"], minutes["end"]
        length = ends - starts
        past_noon, past_midnight = length % HALF_A_DAY, length % MINUTES_A_DAY
        may_wrap = (length < 0) & ~dated["end"]
        early = ends < DAYBREAK
        minutes["end"] = np.select(
            [
                may_wrap & (past_midnight <= LONGEST_OVERNIGHT),
                may_wrap & (early | (starts >= _ONE_PM)) & (past_noon <= _NEAR),
            ],
            [starts + past_midnight, starts + past_noon],
            ends,
        )
    elif minutes.keys() >= {"appointment", "end"}:
        near = _near(minutes["end"], minutes["appointment"])
        minutes["end"] = np.where(dated["end"], minutes["end"], near)


def _near(times: Floats, anchors: Floats) -> Floats:
    """Move each time by whole days to be nearest its anchor, or by half days if that is close."""
    apart = np.nan_to_num(anchors - times)
    halves, days = (size * np.rint(apart / size) for size in (HALF_A_DAY, MINUTES_A_DAY))
    return times + np.where(np.abs(apart - halves) <= _NEAR, halves, days)
