"""Fixtures for all tests."""

import os
from pathlib import Path

import matplotlib
import mne
import pytest
from hypothesis import settings

matplotlib.use("Agg")
mne.set_log_level("WARNING")
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=50, database=None
)
settings.load_profile("quick")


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
