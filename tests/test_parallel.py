import sys

import joblib
import pytest

from quantour._parallel import explain_missing_dask


def test_missing_dask_is_named_with_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(joblib.parallel.BACKENDS, "dask", raising=False)
    explain_missing_dask()
    with pytest.raises(ImportError, match=r'pip install "dask\[distributed\]"'):
        joblib.parallel_config(backend="dask")
