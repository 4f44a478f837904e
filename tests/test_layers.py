"""The imports that `.importlinter` lets point upwards happen only inside functions."""

import configparser
import graphlib
import os
import subprocess
import sys
from pathlib import Path

import grimp
import pytest

SETTINGS = configparser.ConfigParser()
SETTINGS.read(Path(__file__).parent.parent / ".importlinter")
LAYERS = SETTINGS["importlinter:contract:layers"]["layers"].replace("|", " ").split()
LOAD_LAYER = """
import importlib, pkgutil, sys
layer = importlib.import_module(sys.argv[1])
for module in pkgutil.walk_packages(layer.__path__, layer.__name__ + "."):
    importlib.import_module(module.name)
print(*sys.modules)
"""


@pytest.mark.parametrize("layer", ["_geometry", "_quantiles", "_models"])
def test_importing_a_layer_loads_none_above_it(layer):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", LOAD_LAYER, f"quantour.{layer}"]
    loaded = set(subprocess.check_output(command, env=environment, text=True).split())
    assert "quantour._engine.exact.whitening" in loaded and "matplotlib" not in loaded
    assert not loaded & {f"quantour.{above}" for above in LAYERS[: LAYERS.index(layer)]}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and for type checking count too."""
    graph = grimp.build_graph("quantour", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 100
