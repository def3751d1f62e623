"""Visit logs of known days, from a plain loop that shares no code with the engines."""

import datetime
from dataclasses import dataclass, field

import numpy as np

MORNING = tuple(range(510, 720, 15))


@dataclass(frozen=True)
class Clinic:
    """Times count from midnight. `turnover` and `late_start` are means, with half that sd."""

    times: tuple = MORNING
    show: float = 0.85
    mean: float = 13.0
    sd: float = 6.0
    turnover: float = 0.0
    late_start: float = 0.0
    pace_sd: float = 0.0
    correlation: float = 0.0
    offset: tuple | None = None
    speeds: dict = field(default_factory=lambda: {"Dr A": 1.0})

    def settings(self):
        """The same day as a scenario file has it, for a doctor of speed 1."""
        noise = {
            "turnover": self.turnover and f"gamma:mean={self.turnover},sd={self.turnover / 2}",
            "late_start": self.late_start
            and f"gamma:mean={self.late_start},sd={self.late_start / 2}",
            "pace": self.pace_sd and f"lognormal:mean=1,sd={self.pace_sd}",
            "show_correlation": self.correlation,
            "offset": self.offset and "normal:mean={},sd={}".format(*self.offset),
        }
        return {
            "show": self.show,
            "service": f"lognormal:mean={self.mean},sd={self.sd}",
            "noise": {name: source for name, source in noise.items() if source},
        }

    def session(self, rng, speed=1.0):
        """Each booking's appointment, arrival, start and end; the last three NaN for a no-show."""
        due, count, rate = np.array(self.times, float), len(self.times), self.show
        if self.correlation:
            size = 1 / self.correlation - 1
            rate = rng.beta(self.show * size, (1 - self.show) * size)
        arrivals = due + (rng.normal(*self.offset, count) if self.offset else 0)
        arrivals[rng.random(count) >= rate] = np.nan
        lengths = (
            speed * lognormal(rng, 1, self.pace_sd) * lognormal(rng, self.mean, self.sd, count)
        )
        starts, free = np.full(count, np.nan), due[0] + rng.gamma(4, self.late_start / 4)
        unseen = np.flatnonzero(~np.isnan(arrivals)).tolist()
        while unseen:
            now = max(free, min(arrivals[k] for k in unseen))
            taken = next(k for k in unseen if arrivals[k] <= now)
            unseen.remove(taken)
            starts[taken], free = now, now + lengths[taken] + rng.gamma(4, self.turnover / 4)
        return np.c_[due, arrivals, starts, starts + lengths]

    def write(self, path, days, seed, *, seconds=True):
        rng, lines = (
            np.random.default_rng(seed),
            ["Date,Doctor,Appointment,Arrived,Start,End,Status"],
        )
        for day in range(days):
            date = datetime.date(2026, 1, 5) + datetime.timedelta(day)
            for doctor, speed in self.speeds.items():
                for row in self.session(rng, speed):
                    times = ",".join(clock(minutes, seconds) for minutes in row)
                    lines.append(
                        f"{date},{doctor},{times},{'No show' if np.isnan(row[1]) else 'Seen'}"
                    )
        path.write_text("\n".join(lines) + "\n")
        return path


def lognormal(rng, mean, sd, size=None):
    variance = np.log1p((sd / mean) ** 2)
    return mean * rng.lognormal(-variance / 2, variance**0.5, size)


def clock(minutes, seconds=True):
    if np.isnan(minutes):
        return ""
    hour, second = divmod(round(minutes * 60) if seconds else round(minutes) * 60, 3600)
    return f"{hour:02}:{second // 60:02}" + f":{second % 60:02}" * seconds
