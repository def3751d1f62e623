"""Plain readings of a `Log`, to set against answers worked by hand."""

import numpy as np

from showup.io.tables.statuses import Status


def listed(minutes):
    return [None if np.isnan(value) else value for value in minutes.tolist()]


def durations(log):
    return [value for value in listed(log.durations) if value is not None]


def came_and_missed(log):
    return tuple(
        int((log.statuses == status).sum()) for status in (Status.ATTENDED, Status.NO_SHOW)
    )


def named(codes, names):
    return [None if code < 0 else names[code] for code in codes]


def reasons(log):
    return {row.line: row.reason for row in log.left_out}


def mention(sentences, *words):
    return any(all(word in sentence for word in words) for sentence in sentences)
