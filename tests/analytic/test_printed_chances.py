"""Printing reads all the laws in one pass, and finds what each figure finds alone."""

import pytest

import showup as su


@pytest.mark.parametrize(
    "day",
    [
        su.Scenario(4, 0.8, close=4),
        su.Scenario(4, 0.8, su.Lognormal(1, 0.5), close=2),
        su.Scenario(4, 0.8, su.Empirical([0.5, 1, 2.5])),
        su.Scenario(4, 0.8, su.Uniform(0, 2), close=4),
        su.Scenario(4, 0.8, close=4, noise=su.Noise(pace=su.Lognormal(1, 0.1))),
    ],
)
@pytest.mark.parametrize("threshold", [1, 1e6])
def test_printed_figures_are_the_attributes(day, threshold, monkeypatch):
    exact, passes = su.evaluate(day, [0, 1, 2, 3], threshold=threshold), []
    laws = exact.solution.laws
    monkeypatch.setattr(exact.solution, "laws", lambda reach: passes.append(reach) or laws(reach))
    str(exact)
    assert len(passes) == 1
    for name, printed in exact._read_together.items():
        assert printed == pytest.approx(getattr(exact, name), rel=1e-5, abs=1e-12)
