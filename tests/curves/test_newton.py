import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der

from partlife.pipeline.estimators.newton import approach


def test_bfgs_ends_where_scipys_does():
    theirs = minimize(rosen, np.zeros(4), jac=rosen_der, method="BFGS")
    value, point = approach(lambda x: (-rosen(x), -rosen_der(x)), 4)
    assert (value, *point) == pytest.approx((-theirs.fun, *theirs.x), abs=2e-3)


def test_bfgs_steps_back_from_where_the_objective_is_undefined():
    def objective(x):
        """log(0.5 - x) + 10 x peaks at x = 0.4."""
        return (np.log(0.5 - x[0]) + 10 * x[0] if x[0] < 0.5 else np.nan), 10 - 1 / (
            0.5 + 1e-12 - x
        )

    assert approach(objective, 1)[1] == pytest.approx([0.4], abs=1e-4)
