"""The speed of both engines, against numpy's raw draws and an idiomatic SimPy model."""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import showup as su

from baselines import idiomatic_simpy, raw_draws
from timing import best_times, report

CUSTOMERS, SHOW = 20, 0.8
FAST_DAYS, SLOW_DAYS = 2048 * 2000, 4096
SCENARIO = su.Scenario(CUSTOMERS, SHOW)
SCHEDULE = su.optimize(SCENARIO).schedule


def compiled(workers: int, days: int = FAST_DAYS) -> None:
    su.simulate(SCENARIO, SCHEDULE, replications=days, rng=1, workers=workers)


def draws_on_two_threads() -> None:
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda seed: raw_draws(CUSTOMERS, FAST_DAYS // 2, seed), (1, 2)))


def calm_day() -> None:
    fast = best_times(
        {
            "draws": lambda: raw_draws(CUSTOMERS, FAST_DAYS),
            "compiled": lambda: compiled(1),
            "draws, two threads": draws_on_two_threads,
            "compiled, two threads": lambda: compiled(2),
        }
    )
    slow = best_times(
        {
            "idiomatic SimPy": lambda: idiomatic_simpy(SCHEDULE.times.tolist(), SHOW, SLOW_DAYS),
            "our SimPy": lambda: su.simulate(
                SCENARIO, SCHEDULE, replications=SLOW_DAYS, rng=1, engine="simpy"
            ),
        }
    )
    rate = {name: CUSTOMERS * FAST_DAYS / seconds for name, seconds in fast.items()}
    rate |= {name: CUSTOMERS * SLOW_DAYS / seconds for name, seconds in slow.items()}
    for name, value in rate.items():
        report(f"million customers a second: {name}", value / 1e6)
    report("compiled / raw draws", rate["compiled"] / rate["draws"], least=0.8)
    report("compiled / idiomatic SimPy", rate["compiled"] / rate["idiomatic SimPy"], least=500)
    report("our SimPy / idiomatic SimPy", rate["our SimPy"] / rate["idiomatic SimPy"], least=1)
    for name in ("compiled", "draws"):
        report(f"speed-up on two threads: {name}", rate[f"{name}, two threads"] / rate[name])

    wall, cpu = time.perf_counter(), time.process_time()
    compiled(2, 4 * FAST_DAYS)
    busy = (time.process_time() - cpu) / (time.perf_counter() - wall)
    report("CPU time / wall time on two threads", busy, least=1.6)


def noisy_run(customers: int, visits: int, engine: str = "compiled") -> None:
    noise = su.Noise(offset=su.Normal(-10, 10), late_start=su.Exponential(5))
    scenario = su.Scenario(customers, SHOW, su.Lognormal(13, 6), noise=noise)
    schedule = su.Schedule.from_gaps([13] * (customers - 1))
    su.simulate(
        scenario, schedule, replications=visits // customers, rng=1, engine=engine, workers=1
    )


def noisy_day() -> None:
    visits = 10_000_000
    seconds = best_times(
        {
            "simpy": lambda: noisy_run(20, visits // 100, "simpy"),
            "20": lambda: noisy_run(20, visits),
            "200": lambda: noisy_run(200, visits),
        }
    )
    report("under noise, million customers a second: compiled", visits / seconds["20"] / 1e6)
    report("under noise, compiled / our SimPy", 100 * seconds["simpy"] / seconds["20"], least=100)
    report("time per customer, n = 200 / n = 20", seconds["200"] / seconds["20"], most=2)

    peaks = []
    for scale in (3, 30):
        tracemalloc.start()
        noisy_run(20, scale * visits)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    report("peak memory, ten times the days", peaks[1] / peaks[0], most=1.1)


if __name__ == "__main__":
    calm_day()
    noisy_day()
