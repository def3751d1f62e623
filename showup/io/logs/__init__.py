"""Reading visit logs of any layout into a `Log`, which has arrays with an entry for each booking.

`reading` opens the files, and combines them through `combined_tables` or `side_by_side`.
`one_table` then reads each table: `roles` finds what each column holds, `times` and `lengths` read
the times and durations, `entries` finds the rows that are bookings, and `doubts` adds warnings.
"""

from showup.io.logs.options import LogOptions
from showup.io.logs.reading import read_log
from showup.io.logs.record import LeftOut, Log

__all__ = ["LeftOut", "Log", "LogOptions", "read_log"]
