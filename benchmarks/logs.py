"""How the time and memory of `fit` grow with the length of a log."""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from timing import in_own_process, peak_megabytes, report


def write_log(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("Visit,Type,Status,Start,End\n")
        for visit in range(rows):
            start = int(rng.integers(480, 1020))
            end = start + 1 + int(rng.lognormal(2.4, 0.45))
            times = f"{start // 60}:{start % 60:02},{end // 60}:{end % 60:02}"
            file.write(f"{visit},Return,{'DNA,,' if visit % 5 == 0 else f'Attended,{times}'}\n")


def measure(path: str) -> list[float]:
    from showup import fit

    before, start = peak_megabytes(), time.perf_counter()
    fit(path)
    return [time.perf_counter() - start, peak_megabytes() - before]


def main() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            write_log(Path(folder) / "log.csv", rows)
            runs.append(json.loads(in_own_process(__file__, f"{folder}/log.csv")))
    for what, short, long in zip(("seconds", "added megabytes"), *runs, strict=True):
        report(f"{what} for a million rows", long)
        report(f"{what}, ten times the rows", long / short, most=15)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1])))
    else:
        main()
