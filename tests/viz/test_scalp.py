import numpy as np
import pytest

import mne_ouspindles as ous
from mne_ouspindles.io import open_recording
from mne_ouspindles.recording import Layout
from mne_ouspindles.viz import plot_scalp_maps, scalp_positions
from tests.helpers import make_raw, pink
from tests.io.hypnograms.test_formats import CASES


def layout(names):
    return Layout(names, ["eeg"] * len(names), 100, 100)


def test_names_are_placed_where_the_10_20_system_has_them():
    names = ["EEG Fp1", "C4-M1", "Fc5.", "T3", "O2A1", "EEG CZ-REF", "X9", "C4-A1"]
    placed, unplaced = scalp_positions(layout(names))
    assert unplaced == ["X9", "C4-A1"]
    angles = {name: np.degrees(np.arctan2(*point)) for name, point in placed.items()}
    expected = {"EEG Fp1": -18, "C4-M1": 90, "Fc5.": -69, "T3": -90, "O2A1": 162}
    assert {name: angles[name] for name in expected} == pytest.approx(expected, abs=7)
    assert np.linalg.norm(placed["EEG CZ-REF"]) < 0.005


def test_a_montage_wins_over_the_name():
    raw = make_raw(pink(10, 100), 100, ["C3"])
    raw.info["chs"][0]["loc"][:3] = [0.07, 0.02, 0.1]
    assert scalp_positions(open_recording(raw).layout)[0]["C3"][0] > 0


@pytest.mark.parametrize(
    "names", [["C3"], ["Fz", "Cz", "Pz", "Oz"], ["F3", "F4", "P3", "P4"]]
)
def test_unplaced_channels_are_listed(names):
    values = {name: float(index) for index, name in enumerate(names)}
    figure = plot_scalp_maps({"N2": values}, layout([*names, "$x^$"]), label="u")
    figure.canvas.draw()
    assert "x^" in figure.get_supxlabel()
    with pytest.raises(ValueError, match=r"X1.*montage"):
        plot_scalp_maps({}, layout(["X1"]), label="u")


def test_public_montages(data_dir):
    for name, count in (("Subject00_1.edf", 19), ("S001R01.edf", 64)):
        placed, unplaced = scalp_positions(
            open_recording(ous.read_raw(data_dir / "rest" / name)).layout
        )
        assert (len(placed), unplaced) == (count, [])


def drawn(raw, **options):
    return scalp_positions(open_recording(raw, **options).layout)[0]


def test_a_monitor_names_the_site_in_brackets():
    placed = drawn(ous.read_raw(CASES / "sedline_names.edf"))
    plain = scalp_positions(layout(["Fp1", "Fp2", "F7", "F8"]))[0]
    np.testing.assert_array_equal(list(placed.values()), list(plain.values()))


def test_biosemi_labels_are_not_those_of_the_10_20_system():
    raw = ous.read_raw(CASES / "biosemi_abc.edf")
    assert drawn(raw) == drawn(raw, picks=["C3", "C4"]) == {}
    assert list(scalp_positions(layout([*raw.ch_names, "Fz"]))[0]) == ["Fz"]  # as saved
    names = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
    cap = make_raw(np.zeros((127, 100)), 100, names[:-1])
    placed = drawn(cap, picks=["A1", "A23", "C17", "C3"])
    # BioSemi's layout has A1 at Cz, A23 at Oz and C17 at Fpz, and C3 on the right.
    assert np.linalg.norm(placed["A1"]) < 0.02
    angles = [np.degrees(np.arctan2(*placed[name])) for name in ("C17", "A23")]
    assert np.abs(angles) == pytest.approx([0, 180], abs=2)
    assert placed["C3"][0] > 0
