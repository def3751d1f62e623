"""How many standard errors wide an interval is."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from showup_model import checks
from showup_model.arrays import Floats


def critical_value(confidence: float, samples: ArrayLike) -> Floats:
    """Student's two-sided critical value for a mean of `samples` values; NaN below two."""
    confidence = checks.fraction("confidence", confidence)
    freedom = np.asarray(samples, float) - 1
    return stdtrit(np.where(freedom > 0, freedom, np.nan), (1 + confidence) / 2)
