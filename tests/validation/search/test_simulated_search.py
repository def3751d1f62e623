import numpy as np
import pytest

import showup as su

NOISY = su.Scenario(
    8, 0.8, su.Lognormal(13, 6), close=110, noise=su.Noise(offset=su.Normal(-5, 10), walk_ins=1)
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario", [NOISY, su.Scenario(8, 0.9, su.Gamma(1, 1), servers=2)], ids=["noise", "servers"]
)
def test_it_does_no_worse_than_the_calm_optimum_and_the_rules(scenario):
    best = su.optimize(scenario, rng=1)
    assert best.optimality_gap is None
    assert "No proof" in best.proof()
    fresh = su.compare(
        scenario, {"found": best.schedule} | {name: name for name in su.RULES}, rng=2
    )
    assert all(fresh.difference("found", name).low <= 0 for name in su.RULES)
    assert best.advantages["calm optimum"].low > 0


@pytest.mark.slow
def test_it_nears_an_optimum_that_is_known():
    # A fixed late start and a fixed pace only shift and stretch the calm day. The offset is too
    # small to matter, but sends the search to simulated days.
    noise = su.Noise(late_start=2, pace=1.5, offset=1e-9)
    best = su.optimize(su.Scenario(6, 0.8, noise=noise), rng=1)
    assert best.search_days
    stretched = su.Scenario(6, 0.8, su.Exponential(1.5))
    assert best.schedule.times[0] == pytest.approx(2, abs=0.1)
    found = su.evaluate(stretched, su.Schedule.from_gaps(best.schedule.gaps)).cost
    assert found <= 1.002 * su.optimize(stretched).cost


@pytest.mark.slow
@pytest.mark.parametrize("spacing", ["free", "equal"])
def test_it_keeps_to_slots_and_spacing(spacing):
    few = NOISY.select(range(4))
    schedule = su.optimize(few, slot=5, spacing=spacing, replications=1000, rng=1).schedule
    assert not (schedule.times % 5).any()
    assert (len(np.unique(schedule.gaps)) == 1) == (spacing == "equal")


def test_a_seed_replays_the_search():
    scenario = su.Scenario(2, noise={"walk_ins": 1, "offset": -1})
    first, again = (su.optimize(scenario, rng=3, workers=workers) for workers in (1, 2))
    assert first.to_dict() == again.to_dict()
