import pytest

from showup import study
from showup.study.auditing import _simulated_shortfall
from showup.study.cases import Case, term
from showup.study.systems import optimum

from support import ROOT


@pytest.fixture(scope="module")
def audit():
    return study.audit(rng=1)


@pytest.mark.slow
def test_the_known_counterexample_is_found(audit):
    cases = audit.cases[audit.cases.claim == "Those who show wait less as p falls, at fixed γ"]
    cases = cases.query("customers == 10 and gamma == 0.5").set_index("show")
    assert cases.claimed_lower[0.8] == pytest.approx(0.532, abs=5e-4)
    assert cases.claimed_higher[0.9] == pytest.approx(0.458, abs=5e-4)
    assert not cases.holds[[0.8, 0.9]].any()


@pytest.mark.slow
def test_equal_spacing_costs_what_an_independent_computation_found(audit):
    worst = audit.cases.groupby("claim").claimed_lower.max()
    assert worst["Equal spacing costs little more in Φ"] == pytest.approx(3.0, abs=0.05)
    assert worst["Equal spacing costs little more in Ω"] == pytest.approx(11.7, abs=0.05)


@pytest.mark.slow
def test_every_failure_has_a_counterexample_that_simulation_confirms(audit):
    for finding in audit.findings:
        assert finding.cases
        assert (finding.counterexample is None) == (finding.verdict == "holds")
        assert finding.confirmed is not False
    assert sum(finding.confirmed is True for finding in audit.findings) == 4


def test_simulation_does_not_confirm_a_false_counterexample():
    terms = tuple(term(optimum(5, show, 0.5), "phi") for show in (0.5, 1.0))
    case = Case({}, ("", ""), terms=terms)
    assert case.holds
    assert _simulated_shortfall(case, 0.001, seed=1).high < 0


@pytest.mark.slow
def test_the_manual_lists_the_claims_that_fail(audit):
    manual = (ROOT / "docs" / "study.md").read_text("utf-8")
    failing = [finding for finding in audit.findings if finding.verdict != "holds"]
    assert manual.count(" | holds at ") == len(failing)
    for finding in failing:
        assert f"{finding.claim} | holds at {finding.held} of {finding.cases}" in manual
