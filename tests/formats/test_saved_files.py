"""Results that released versions saved, from simulated data, still open whole.

``v1/`` has a file of each kind in format version 1. Never regenerate them.
"""

import json
from pathlib import Path

import mne
import numpy as np
import pytest

import mne_ouspindles as ous
from mne_ouspindles.results._result import _KINDS

FILES = sorted(Path(__file__).parent.glob("v*/*.npz"))


def test_every_kind_has_a_file():
    assert {path.stem for path in FILES} >= set(_KINDS)


@pytest.mark.parametrize(
    "path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_an_old_file_opens_whole(path, tmp_path):
    result = ous.read_result(path)
    table = result.to_data_frame()
    assert len(table)
    result.save(tmp_path / "again.npz")
    with np.load(path) as old, np.load(tmp_path / "again.npz") as new:
        header = json.loads(str(old["header"]))
        assert (result.params, result.version) == (header["params"], header["version"])
        for index, column in enumerate(header["tables"]["main"]):
            stored = old[f"tables/main/{index}"]
            np.testing.assert_array_equal(table[column].to_numpy(stored.dtype), stored)
        for name in set(old) - {"header"}:
            np.testing.assert_array_equal(new[name], old[name], name)
    ous.add_to_report(mne.Report(), result)
    assert type(result).__name__ in repr(result)


def test_a_switching_fit_saved_with_one_frequency_has_a_kind_and_a_twin():
    fit = ous.read_result(Path(__file__).parent / "v1" / "switching_fit.npz")
    row, kind = fit.to_data_frame().query("has_peak").iloc[0], fit.kinds.iloc[0]
    assert (kind["freq"], kind["share"]) == (row["freq"], 1)
    chosen = {"channel": row["channel"], "stage": row["stage"]}
    assert fit.to_process(**chosen).freq_spread == 0
    assert len(ous.detect_spindles(fit.simulate(600, rng=0, **chosen)).to_data_frame())
