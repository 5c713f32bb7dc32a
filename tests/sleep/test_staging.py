import json
import sys

import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles.cli import main
from mne_ouspindles.sleep import stage_night
from tests.helpers import make_raw, pink, require_module


def test_the_command_stages_a_night_and_says_so(tmp_path, capsys):
    require_module("yasa")
    x = ous.simulate_raw("night", 600, 100, rng=0).raw.get_data()[0]
    x[30_000:33_000] = 0
    data = [x, x, 0 * x, *(pink(600, 100, seed) for seed in range(3))]
    names = ["F3", "C3", "C4", "EOG", "Leg EMG", "Chin EMG"]
    types = ["eeg"] * 3 + ["eog", "emg", "emg"]
    make_raw(data, 100, names, types).save(tmp_path / "a_raw.fif")
    options = ["--hypnogram", "auto", "--picks", "F3", "--no-report", "--out"]
    assert main(["analyze", str(tmp_path / "a_raw.fif"), *options, str(tmp_path)]) == 0
    assert "on C3, EOG, Chin EMG" in capsys.readouterr().out
    record = json.loads(
        (tmp_path / "a_raw_parameters.json").read_text(encoding="utf-8")
    )
    assert all("automatic_stages" in own for own in record["parameters"].values())
    summary = pd.read_csv(tmp_path / "a_raw_spindles_summary.tsv", sep="\t")
    assert set(summary["staging"]) == {"automatic"}
    saved = tmp_path / "a_raw_automatic_stages.tsv"
    stages = pd.read_csv(saved, sep="\t")["stage"]
    assert (len(stages), stages[10]) == (20, "?")
    again = ous.detect_spindles(make_raw(x, 100), hypnogram=saved).summary()
    assert again["minutes"].tolist() == pytest.approx(summary["minutes"].tolist())


def test_what_cannot_be_staged(monkeypatch):
    require_module("yasa")
    raw = make_raw(pink(100, 100), 100)
    with pytest.raises(ValueError, match="need 5 min"):
        stage_night(raw, raw)
    monkeypatch.setitem(sys.modules, "yasa", None)
    with pytest.raises(ValueError, match="pip install yasa"):
        stage_night(raw, raw)


def test_agreement_with_a_scorer(data_dir):
    require_module("yasa")
    raw = make_raw(np.loadtxt(data_dir / "sleep/dynamo_eeg.csv") * 1e-6, 100, ["C3"])
    found = np.array(stage_night(raw, raw).stages)
    onsets, codes = pd.read_csv(data_dir / "sleep/dynamo_stages.csv").to_numpy().T
    rows = np.searchsorted(onsets, 30 * np.arange(len(found)) + 15) - 1
    scored = np.array(["?", "N3", "N2", "N1", "R", "W"])[codes[rows].astype(int)]
    assert np.mean(found == scored) > 0.8
