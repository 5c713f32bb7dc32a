import inspect
import pickle
import subprocess
import sys

import mne
import pandas as pd

import mne_ouspindles as ous
from tests.helpers import make_raw, pink


def modules_after(statement):
    code = f"import sys; {statement}; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


def test_import_is_light():
    loaded = modules_after("import mne_ouspindles")
    assert "mne_ouspindles.spindles" in loaded
    assert not {"mne_lsl", "brainflow", "distributed"} & loaded
    # Older versions of MNE import the rest themselves.
    if mne.utils.check_version("mne", "1.13"):
        assert not {"numba", "matplotlib.pyplot"} & loaded
    added = loaded - modules_after("from mne import BaseEpochs")
    assert not {"numba", "matplotlib", "matplotlib.pyplot", "scipy.signal"} & added


def test_the_data_still_copy_pickle_and_save(tmp_path):
    raw = make_raw(pink(30, 100), 100)
    expected = ous.detect_spindles(raw, method="envelope").to_data_frame()
    assert "ou" not in vars(raw)
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    for other in (
        raw.copy(),
        pickle.loads(pickle.dumps(raw)),
        mne.io.read_raw(tmp_path / "a_raw.fif"),
    ):
        pd.testing.assert_frame_equal(
            other.ou.detect_spindles(method="envelope").to_data_frame(), expected
        )


def test_methods_show_their_own_arguments():
    method = make_raw(pink(30, 100), 100).ou.fit_ou
    assert next(iter(inspect.signature(method).parameters)) == "band"
    assert method.__doc__ == ous.fit_ou.__doc__
