"""What a user would write without this library. The unit of time is the mean service time."""

import random

import numpy as np
import simpy
from scipy.optimize import minimize
from scipy.special import gammaln


def raw_draws(customers: int, days: int, seed: int = 0) -> None:
    """Only draw the random numbers: a uniform and an exponential for each customer."""
    rng, buffer = np.random.default_rng(seed), np.empty((2048, customers))  # Fits the CPU's cache.
    for _ in range(days // len(buffer)):
        rng.random(out=buffer)
        rng.standard_exponential(out=buffer)


def idiomatic_simpy(times: list[float], show: float, days: int) -> float:
    """The mean wait, from a model in the style of SimPy's own examples."""
    rng = random.Random(0)
    total, visits = 0.0, 0

    def customer(env, server):
        nonlocal total, visits
        arrived = env.now
        with server.request() as turn:
            yield turn
            total += env.now - arrived
            visits += 1
            yield env.timeout(rng.expovariate(1.0))

    def source(env, server):
        for time in times:
            yield env.timeout(max(time - env.now, 0.0))
            if rng.random() < show:
                env.process(customer(env, server))

    for _ in range(days):
        env = simpy.Environment()
        env.process(source(env, simpy.Resource(env)))
        env.run()
    return total / visits


def published_optimum(customers: int, show: float, gamma: float) -> np.ndarray:
    """The optimal gaps by the published method.

    A recursion on the queue length gives the cost, and SLSQP minimises it by finite differences.
    """
    weight = gamma / (gamma + show * (1 - gamma))
    lengths = np.arange(customers + 1.0)
    log_factorials, arrival = gammaln(lengths + 1), np.array([1 - show, show])

    def phi(gaps):
        logs = np.log(np.maximum(gaps, 1e-300))
        departures = np.exp(np.outer(logs, lengths) - gaps[:, None] - log_factorials)
        queue, waits = np.ones(1), np.zeros(customers)
        for i in range(1, customers):
            joined = np.convolve(queue, arrival)
            queue = np.convolve(joined[::-1], departures[i - 1, : i + 1])[i::-1]
            queue[0] = 1 - queue[1:].sum()
            waits[i] = queue @ lengths[: i + 1]
        return (1 - weight) * waits[:-1].sum() + weight * gaps.sum() + waits[-1]

    start, bounds = np.ones(customers - 1), [(0, None)] * (customers - 1)
    return minimize(phi, start, method="SLSQP", bounds=bounds).x


def sample_average_optimum(services: np.ndarray, show: float, gamma: float) -> np.ndarray:
    """The gaps with the least mean cost over a fixed sample of days, found by L-BFGS-B.

    `services` has a row for each customer and a column for each day.
    """
    customers, days = services.shape
    work = services * (np.random.default_rng(1).random(services.shape) < show)
    weights = np.full(customers, (1 - gamma) * show)
    weights[-1] += gamma
    waits = np.zeros(services.shape)

    def cost(gaps):
        for i, gap in enumerate(gaps):
            np.maximum(waits[i] + work[i] - gap, 0, out=waits[i + 1])
        # A longer gap shortens each later wait until the server is next idle. On each day,
        # `spell` sums the weights of those waits.
        gradient, spell = np.empty(customers - 1), np.zeros(days)
        for i in range(customers - 1, 0, -1):
            spell = (spell + weights[i]) * (waits[i] > 0)
            gradient[i - 1] = gamma - spell.mean()
        return weights @ waits.mean(axis=1) + gamma * gaps.sum(), gradient

    start, bounds = np.full(customers - 1, services.mean()), [(0, None)] * (customers - 1)
    return minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds).x
