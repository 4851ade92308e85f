"""Two assets whose answers are known in closed form.

At confidence 0.75 the CVaR of four equally likely scenarios is the worst loss. With weight w in A, that is the larger
of 0.12 w - 0.02 and 0.06 - 0.1 w, which is least at w = 4/11. The expected return is 0.005 + 0.025 w.
"""

import numpy as np
import pandas as pd

from cvar import Scenarios

RETURNS = pd.DataFrame({"A": [-0.10, 0.04, 0.08, 0.10], "B": [0.02, -0.06, 0.01, 0.05]})
SMALL = Scenarios.from_returns(RETURNS)
MODEL = {"confidence": 0.75}
BEST = {"A": 4 / 11, "B": 7 / 11}


def repeated(times, **options):
    """The same distribution in 64 bytes per repeat."""
    return Scenarios.from_returns(np.tile(RETURNS, (times, 1)), ["A", "B"], **options)
