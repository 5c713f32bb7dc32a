"""The check of a hypnogram, on a simulated night and on real ones."""

import mne
import numpy as np
import pytest
from scipy import signal

import mne_ouspindles as ous
from benchmarks import hypnogram_check as real
from mne_ouspindles.sleep import check_hypnogram
from tests.helpers import make_raw, pink

SFREQ = 64
BOUTS = "W 12 N1 8 N2 30 N3 36 N2 14 R 22 W 4 N2 40 N3 10 N2 8 R 16".split()  # noqa: SIM905
LABELS = np.repeat(BOUTS[::2], list(map(int, BOUTS[1::2])))
GAINS = {
    (0.5, 4): {"N1": 0.5, "N2": 2, "N3": 5},
    (11, 16): {"N2": 4, "N3": 3},
    (16, 25): {"W": 3, "R": 1, "N1": 1},
}


def simulate_night():
    data = pink(30 * len(LABELS), SFREQ)
    for seed, (band, gains) in enumerate(GAINS.items(), 1):
        sos = signal.butter(3, band, "bandpass", fs=SFREQ, output="sos")
        gain = np.repeat([gains.get(stage, 0) for stage in LABELS], 30 * SFREQ)
        data = data + gain * signal.sosfilt(sos, pink(30 * len(LABELS), SFREQ, seed))
    return make_raw(data, SFREQ, ["C3"])


@pytest.fixture(scope="module")
def night():
    return simulate_night()


def test_true_stages_agree_at_any_scale_beside_a_dead_channel(night):
    data = night.get_data()[0] * 30
    raw = make_raw([0 * data, data], SFREQ, ["C4-M1", "O1"])
    raw.set_annotations(mne.Annotations(1000, 300, "BAD"))
    check = check_hypnogram(raw, LABELS)
    assert (check.verdict, check.shift, check.ch_names) == ("agrees", 0, ["O1"])


def test_a_shift_is_found_and_its_offset_mends_it(night, tmp_path):
    with pytest.warns(RuntimeWarning, match="covers"):
        check = check_hypnogram(night, ous.read_hypnogram(LABELS[24:], offset=-60))
    assert (check.verdict, check.shift) == ("shifted", 780)
    assert check.message.endswith("about 720 s.")
    mended = ous.read_hypnogram(LABELS[24:], offset=720)
    assert check_hypnogram(night, mended).verdict == "agrees"
    check.save(tmp_path / "a.npz")
    again = ous.read_result(tmp_path / "a.npz")
    assert repr(again) == "<HypnogramCheck | shifted by +780 s>"
    moved = again.plot(show=False).axes[1]
    assert moved.patches[0].get_data().edges[0] == 13


@pytest.mark.parametrize("late", [-90, 90, 150, 360])
def test_a_shift_of_a_few_epochs_is_found(night, late):
    check = check_hypnogram(night, ous.read_hypnogram(LABELS, offset=late))
    assert (check.verdict, check.shift) == ("shifted", -late)


def test_stages_that_fit_in_two_places_do_not_agree(night):
    twice = make_raw(np.tile(night.get_data(), 2), SFREQ, ["C3"])
    with pytest.warns(RuntimeWarning, match="covers"):
        check = check_hypnogram(twice, LABELS)
    assert check.verdict == "undecided"
    assert "as well elsewhere" in check.message


def test_stages_in_the_right_order_that_change_at_other_times_disagree(night):
    lengths = [20, 14, 16, 44, 24, 10, 14, 22, 20, 12, 4]
    check = check_hypnogram(night, np.repeat(BOUTS[::2], lengths))
    assert check.verdict == "disagrees"


def test_swapped_codes_disagree(night):
    swapped = [{"R": "N3", "N3": "R"}.get(stage, stage) for stage in LABELS]
    check = check_hypnogram(night, swapped)
    assert check.verdict == "disagrees"
    assert "N3 has no more slow activity than N2" in check.message


def test_too_little_evidence_is_undecided(night):
    for raw, labels in [
        (night.copy().crop(0, 600), LABELS[:20]),
        (night.copy().crop(0, 5), LABELS[:1]),
        (night, ["N2"] * len(LABELS)),
        (make_raw(pink(night.duration, SFREQ), SFREQ), LABELS),
        (make_raw(night.get_data()[0, ::2], SFREQ / 2), LABELS),
        (make_raw(np.zeros(night.n_times), SFREQ), LABELS),
    ]:
        check = check_hypnogram(raw, labels)
        assert check.verdict == "undecided"
        check.plot(show=False)


def test_real_nights(data_dir):
    for values, labels in real.load_nights().values():
        assert real.check(values, labels).verdict == "agrees"
        for shift in (-1500, -360, -90, 90, 120, 600):
            found = real.check(values, labels, shift).shift
            assert found == pytest.approx(-shift, abs=30)
        for wrong in real.MISCODINGS.values():
            miscoded = np.array([wrong[s.replace("N3", "S3")] for s in labels])
            assert real.check(values, miscoded).verdict == "disagrees"


@pytest.mark.filterwarnings("ignore:.*without a date")
def test_the_stages_of_other_real_nights_disagree(data_dir):
    values, _ = real.load_nights()["UCDDB"]
    others = real.load_other_stages(data_dir)
    assert [real.check(values, labels).verdict for labels in others] == [
        "disagrees"
    ] * 6
