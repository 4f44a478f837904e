"""The modules that a `RegionRegressor` pickled by the first release names, at their new places.

Only `pickle` imports this file. The classes must keep their names, and the attributes that such
pickles hold; tests/models/test_pickles.py loads some.
"""

import sys

from . import _prediction
from ._models import estimator
from ._prediction import calibration, centre, conformal, regions, residuals, tube

sys.modules[f"{__name__}.prediction"] = _prediction
for module in (calibration, centre, conformal, estimator, regions, residuals, tube):
    sys.modules[f"{__name__}.prediction.{module.__name__.rpartition('.')[2]}"] = module
