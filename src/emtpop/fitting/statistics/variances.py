"""What several variances, each from a few replicates, say together."""

import numpy as np
from scipy.special import polygamma

from emtpop.common.arrays import Array

# However much the variances differ, their mean counts as this many degrees of freedom in each.
_LEAST_PRIOR = 4


def moderated(variances: Array, freedom: Array) -> tuple[Array, float]:
    """Better estimates of `variances` that have these degrees of `freedom`, and theirs.

    Each moves towards their mean: all the way if they differ no more than chance explains, and
    less the more they do, as in Smyth's (2004) empirical Bayes method.
    """
    total = float(freedom.sum())
    pooled = np.full(len(variances), freedom @ variances / total)
    if len(variances) == 1:
        return pooled, total
    beyond_chance = np.log(variances).var(ddof=1) - polygamma(1, freedom / 2).mean()
    if beyond_chance <= 0:
        return pooled, total
    prior = max(2 / beyond_chance + 1, _LEAST_PRIOR)  # trigamma(x) is close to 1 / (x - 1/2)
    found = (prior * pooled + freedom * variances) / (prior + freedom)
    return found, min(total, prior + float(freedom.mean()))
