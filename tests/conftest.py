"""Fixtures for all tests."""

import functools
import os
from pathlib import Path

import matplotlib
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

matplotlib.use("Agg")
mne.set_log_level("WARNING")
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=50, database=None
)
settings.load_profile("quick")

# Values in volts and volts squared are smaller than the default absolute tolerances.
for name in ("assert_frame_equal", "assert_series_equal"):
    compare = getattr(pd.testing, name)
    setattr(pd.testing, name, functools.partial(compare, atol=0))


def _approx(expected, rel=None, abs=None, nan_ok=False, approx=pytest.approx):
    """Refuse a check in which the default of 1e-12 would outweigh ``rel``."""
    values = list(expected.values()) if isinstance(expected, dict) else expected
    sizes = np.abs(pd.to_numeric(np.ravel(values), errors="coerce"))
    if abs is None and ((sizes > 0) & (sizes * (rel or 1e-6) < 1e-12)).any():
        pytest.fail(f"approx({expected}, {rel}) needs abs=0, or another abs.")
    return approx(expected, rel, abs, nan_ok)


pytest.approx = _approx


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public recordings, which the project does not ship."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("OUSPINDLES_DATA", default))
    if not folder.is_dir():
        pytest.skip("no public recordings: set OUSPINDLES_DATA to their folder")
    return folder


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
