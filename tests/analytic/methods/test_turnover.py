"""Turnover, alone and beneath interruptions."""

import pytest

import showup as su

TIMES = [0, 12, 30, 41]


def test_turnover_is_an_interruption_after_every_service():
    exact = [
        su.evaluate(su.Scenario(4, 0.8, su.Gamma(10, 5), noise=noise), TIMES).cost
        for noise in ({"turnover": 3}, {"interruptions": (1, 3)})
    ]
    assert exact[0] == pytest.approx(exact[1], rel=1e-9)


def test_turnover_and_interruptions_add_up():
    day = su.Scenario(2, service=su.Constant(10), noise={"turnover": 3, "interruptions": (0.5, 4)})
    exact = su.evaluate(day, [0, 10])
    assert (exact.waits.tolist(), exact.wait_sd[1], exact.end) == ([0, 5], 2, 25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("service", "more"),
    [
        (su.Lognormal(10, 5), {}),
        (su.Empirical([5, 10, 20]), {"late_start": su.Exponential(4)}),
        (su.Exponential(10), {"walk_ins": 1}),
        (su.Gamma(10, 5), {"offset": su.Uniform(-4, 4)}),
    ],
)
@pytest.mark.parametrize("turnover", [2, (0.8, su.Gamma(3, 1))])
def test_the_exact_answer_with_both_agrees_with_simulation(service, more, turnover):
    """Each case fails on right code with a chance of at most 1e-6."""
    noise = su.Noise(turnover=turnover, interruptions=(0.3, su.Exponential(5)), **more)
    day = su.Scenario(4, 0.8, service, close=50, noise=noise)
    exact, run = su.evaluate(day, TIMES), su.simulate(day, TIMES, replications=200_000, rng=1)
    for measure in ("mean_wait", "end", "overtime_probability", "long_wait_share"):
        error = getattr(run, f"{measure}_se")
        assert getattr(run, measure) == pytest.approx(getattr(exact, measure), abs=5.2 * error)


@pytest.mark.parametrize(
    "written", [3, "3", "gamma:mean=3,sd=1", "0.9,gamma:mean=3,sd=1", (0.5, 2), su.Constant(1)]
)
def test_turnover_survives_its_dict(written):
    noise = su.Noise(turnover=written)
    assert noise.turnover
    assert su.Noise(**noise.to_dict()) == noise


def test_no_turnover_is_no_noise():
    assert not su.Noise(turnover=0)
    with pytest.raises(su.InputError, match="turnover must not be negative"):
        su.Noise(turnover=-1)
