"""The top of the package: its example tables, and its names without the optional extras."""

import os
import subprocess
import sys
from importlib.resources import files

import pandas as pd

import quantour as qt

WITHOUT_SKLEARN = """
import pydoc, sys
sys.modules["sklearn"] = None
import quantour as qt
print(hasattr(qt, "RegionRegressor"), "quantile_contour" in pydoc.render_doc(qt))
try:
    qt.RegionRegressor()
except AttributeError as error:
    print(error)
try:
    from quantour import RegionRegressor
except ImportError as error:
    print(error)
"""


def test_help_works_without_scikit_learn_and_the_estimator_says_how_to_get_it():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", WITHOUT_SKLEARN]
    found, *errors = subprocess.check_output(command, env=environment, text=True).splitlines()
    assert found == "False True"
    assert len(errors) == 2 and all('pip install ".[sklearn]"' in error for error in errors)


def test_the_penguins_are_also_at_their_released_path():
    birds = qt.datasets.load_penguins()
    assert birds.equals(pd.read_csv(files("quantour") / "_data" / "penguins.csv"))
    assert birds.sex.isna().sum() == 9


def test_the_children_are_complete():
    children = qt.datasets.load_children()
    assert children.dropna().shape == (2704, 4)
    assert (children.age.min(), children.age.max()) == (2, 18)
