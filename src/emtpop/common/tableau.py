"""The Runge-Kutta pair 5(4) of Dormand and Prince, from SciPy, for steps of many cells at once."""

import numpy as np
from scipy.integrate import RK45

# The seventh stage is the step's end, so its weights are those of the step.
NODES = np.r_[RK45.C, 1.0]
WEIGHTS = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])
ERROR_WEIGHTS = np.array(RK45.E)
# Within a step, each stage's weight is a polynomial in the part passed, of powers 1 to 4.
DENSE_WEIGHTS = np.array(RK45.P)
