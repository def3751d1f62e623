"""Statistical tests and intervals that hold at any sample size.

`risk` is the chance that one two-sided test rejects what is true. Normal approximations will not
do: a wait that is nearly always zero makes a t-test reject a correct simulator most of the time.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betainccinv, betaincinv

from showup_model.arrays import Bools, Floats


@dataclass(frozen=True)
class Rejection:
    """A failed check: the value `found` is too far from the `expected` one to be chance.

    `check` names the test, such as "mean", and `subject` what it was of, such as "customer 3".
    """

    check: str
    subject: str
    found: float
    expected: float


def binomial_rejects(
    successes: Floats, trials: Floats, lowest: Floats, highest: Floats, risk: float
) -> Bools:
    """True where the exact binomial test rejects every chance from `lowest` to `highest`."""
    failures = trials - successes
    as_many = betainc(np.maximum(successes, 1), failures + 1, highest.clip(0, 1))
    as_few = betainc(np.maximum(failures, 1), successes + 1, 1 - lowest.clip(0, 1))
    return ((successes > 0) & (as_many < risk / 2)) | ((failures > 0) & (as_few < risk / 2))


def binomial_interval(successes: Floats, trials: Floats, risk: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval: the chances that `binomial_rejects` would not reject."""
    failures = trials - successes
    low = betaincinv(np.where(successes > 0, successes, 1), failures + 1, risk / 2)
    high = betainccinv(successes + 1, np.where(failures > 0, failures, 1), risk / 2)
    return np.where(successes > 0, low, 0.0), np.where(failures > 0, high, 1.0)


def empirical_half_width(
    variances: Floats | float, ranges: Floats | float, samples: Floats, risk: float
) -> Floats:
    """How far a sample mean can be off, by Maurer and Pontil's empirical Bernstein bound.

    `variances` are the sample's own, and the values lie in intervals of length `ranges`.
    """
    rate = math.log(4 / risk) / np.where(samples > 1, samples - 1, np.nan)
    return np.sqrt(2 * variances * rate) + 7 * ranges * rate / 3


def mean_half_width(
    variances: Floats | float, reaches: Floats | float, samples: Floats, risk: float
) -> Floats:
    """How far a sample mean can be off, by Bernstein's inequality.

    `variances` are the true ones, and no value lies further than `reaches` from its mean.
    """
    rate = math.log(2 / risk) / np.where(samples > 0, samples, np.nan)
    drift = reaches * rate / 3
    return drift + np.sqrt(drift**2 + 2 * variances * rate)


def samples_for_half_width(
    variances: Floats, reaches: Floats, half_widths: Floats, risk: float
) -> Floats:
    """The number of samples that brings `mean_half_width` down to `half_widths`."""
    return 2 * math.log(2 / risk) * (variances / half_widths + reaches / 3) / half_widths


def distribution_half_width(samples: Floats, risk: float) -> Floats:
    """The Dvoretzky–Kiefer–Wolfowitz bound on the error of an empirical distribution function."""
    return np.sqrt(math.log(2 / risk) / (2 * np.maximum(samples, 1)))
