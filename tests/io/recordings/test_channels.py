"""Which channels are EEG, contacts against their neighbours, and the sign."""

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_ouspindles as ous
from mne_ouspindles.io import types_from_names
from mne_ouspindles.io.recordings._waveforms import looks_like_eeg
from mne_ouspindles.recording import Reader, resolve_reference
from tests.helpers import make_raw
from tests.io.hypnograms.test_formats import CASES
from tests.io.recordings.test_sleep_study import eeg, series, stored, study, write

NOX = (
    "1,1 Impedance,1-2,1-F,2,2 Impedance,2-F,F,F Impedance,Abdomen CaL,Activity,K,PTT,"
    "Audio Volume,Elevation,M1M2,PosAngle,PWA,Saturation,Voltage (core),X Axis,Y Axis,"
    "Z Axis,C3 Impedance,F3 Impedance,F4 Impedance"
)


def typed_eeg(raw):
    return [
        raw.ch_names[i] for i, t in enumerate(raw.get_channel_types()) if t == "eeg"
    ]


@pytest.mark.parametrize(
    ("name", "count", "last"),
    [
        ("zmax_merged", 2, "EEG R"),
        ("emotiv_quality", 14, "AF4"),
        ("tuh_spare", 6, "EEG A2-REF"),
    ],
)
def test_headbands_and_spare_inputs(name, count, last):
    found = typed_eeg(ous.read_raw(CASES / f"{name}.edf"))
    assert (len(found), found[-1]) == (count, last)


@pytest.mark.parametrize(
    ("brain", "others"),
    [
        (
            ["F3", "F4", "C3", "F3-M2", "M1M2"],
            [n for n in NOX.split(",") if n != "M1M2"],
        ),
        (["F3", "F4", "F7", "F8"], ["Q.F3", "Q.F4", "Q.F7", "Q.F8"]),
        (["Left", "Right"], ["MotX", "MotY", "MotZ"]),
        (["EEG 1", "EEG 2"], ["BATT", "NOISE", "RSSI"]),
        (["EEG C3-LE"], [f"EEG {number}-LE" for number in range(26, 33)]),
        (["EEG Cz", *series("EEG 00")], []),
        ([*series("X"), *series("Y"), *series("Z"), *series("T", 14)], []),
    ],
)
def test_the_file_as_a_whole_decides(brain, others):
    names = brain + others
    types = types_from_names(names)
    assert [n for n, kind in zip(names, types, strict=True) if kind == "eeg"] == brain


@pytest.mark.parametrize("suffix", [".edf", "_raw.fif", ".csv"])
def test_the_samples_decide_where_names_do_not(tmp_path, suffix):
    times, rng = np.arange(12000) / 200, np.random.default_rng(0)
    signals = {
        "links": eeg(0),
        "Akku": np.round(90 - times / 20),
        "Atmung": 50 * np.sin(2 * np.pi * 0.25 * times) + rng.normal(0, 0.1, 12000),
        "Lage": 980
        + np.round(rng.normal(0, 0.6, 12000))
        + eeg(1) * (abs(times - 9) < 1),
        **{
            f"Kontakt{i}": np.repeat(rng.integers(0, 5, 120), 100) * 1.0
            for i in range(4)
        },
        **{f"Kanal{i}": eeg(i) * (i > 0) for i in range(4)},  # one is dead
        "Kanal4": 50 * np.sin(2 * np.pi * 0.3 * times),
    }
    write(tmp_path / "a.edf", signals)
    data = np.array(list(signals.values()))
    make_raw(data, 200, list(signals)).save(tmp_path / "a_raw.fif")
    head = "# Sample rate: 200, unit: uV\n" + ",".join(signals)
    np.savetxt(tmp_path / "a.csv", data.T, "%.3f", ",", header=head, comments="")
    found = typed_eeg(ous.read_raw(tmp_path / f"a{suffix}"))
    assert found == ["links", "Kanal0", "Kanal1", "Kanal2", "Kanal3"]


def test_real_eeg_looks_like_eeg_and_real_sensors_do_not(data_dir):
    def looks(values, sfreq):
        return looks_like_eeg(lambda a, b: values[a:b], len(values), sfreq)

    folders = ("anesthesia", "suppression", "scalp_sleep", "rest", "sleep")
    paths = [path for folder in folders for path in data_dir.glob(f"{folder}/*.edf")]
    for path in [*paths, *data_dir.glob("beta/*.vhdr"), *data_dir.glob("boards/*v6*")]:
        raw = ous.read_raw(path, picks=None, verbose="error")
        for values, kind in zip(raw.get_data(), raw.get_channel_types(), strict=True):
            assert looks(values, raw.info["sfreq"]) or kind != "eeg", path.name
    board = next(data_dir.glob("boards/*v6*"))
    motion = np.loadtxt(board, delimiter=",", skiprows=5, usecols=(9, 10, 11))
    assert not any(looks(values, 250) for values in motion.T)
    signals = edfio.read_edf(data_dir / "edf" / "short_psg.edf").signals
    assert [bool(looks(s.data, s.sampling_frequency)) for s in signals] == [
        True
    ] * 3 + [False] * 4


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("LH1,LH2,LH3,LH5,LH10,LH9,RH1", "LH1-LH2,LH2-LH3,LH9-LH10"),
        ("EEG A'01-Ref,EEG A'02-Ref,EEG A03-Ref", "EEG A'01-A'02"),
        ("G1_1,G1_2,G2_1,G2_2", "G1_1-G1_2,G2_1-G2_2"),
        ("L0,L1a,L1b,L2a,L2b,L3", "L0-L1a,L0-L1b,L1a-L2a,L1b-L2b,L2a-L3,L2b-L3"),
        ("F3,F4,C3,C4,O1,O2,A1,A2,LH1,LH2", "LH1-LH2"),
        ("T1,T2,T3,T4,Cz", "T1-T2,T2-T3,T3-T4"),
        ("F1,F2,F3,F4,Fz", ""),
        ("LH1-LH2,LH2-LH3,RH1,RH2", "LH1-LH2,LH2-LH3,RH1-RH2"),
        ("LH1-Cz,LH2-M1", ""),
    ],
)
def test_neighbours_on_a_lead(names, expected):
    names = names.split(",")
    assert (
        ",".join(d.name for d in resolve_reference(names, "bipolar", names)) == expected
    )


def test_bipolar_samples_and_faults(tmp_path):
    signals = {name: eeg(i) for i, name in enumerate([*series("LH", 4), "Cz"])}
    signals["LH2"][2000:3000] = 0
    path = write(tmp_path / "a.edf", signals)
    raw = ous.read_raw(path, reference="bipolar")
    assert raw.ch_names == ["LH1-LH2", "LH2-LH3", "LH3-LH4"]
    assert_allclose(
        raw.get_data(), -np.diff(stored(path, *series("LH", 4)), axis=0), atol=1e-15
    )
    assert list(raw.annotations.ch_names) == [("LH1-LH2", "LH2-LH3")]
    with pytest.raises(ValueError, match="neighbouring contacts"):
        ous.read_raw(study(tmp_path / "b.edf"), reference="bipolar")
    with pytest.warns(RuntimeWarning, match="On a grid"):
        resolve_reference(series("G", 64), "bipolar", series("G", 64))


@pytest.mark.parametrize("options", [{}, {"picks": "eeg"}, {"reference": "mastoids"}])
def test_invert_flips_the_electrodes_alone(tmp_path, options):
    path = study(tmp_path / "a.edf", C4=np.r_[eeg(1)[:11000], np.zeros(1000)])
    plain, flipped = (ous.read_raw(path, invert=i, **options) for i in (False, True))
    signs = [[-1 if t in ("eeg", "emg") else 1] for t in plain.get_channel_types()]
    assert not flipped.preload
    assert_array_equal(flipped.get_data(), signs * plain.get_data())
    assert flipped.annotations == plain.annotations
    own = [Reader(raw).at_own_rate([0]) for raw in (plain, flipped)]
    assert own[1].sfreq == 200
    assert_array_equal(own[1].load([0])[0], -own[0].load([0])[0])


def test_invert_of_a_cropped_file_and_of_an_array(tmp_path):
    raw = make_raw([eeg(0)], 200, ["C3"], first_samp=400)
    raw.annotations.append(12, 1, "BAD")
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    flipped = ous.read_raw(tmp_path / "a_raw.fif", invert=True)
    expected = -raw.get_data(reject_by_annotation="nan", verbose="error")
    assert_array_equal(
        flipped.get_data(reject_by_annotation="nan", verbose="error"), expected
    )
    np.save(tmp_path / "a.npy", eeg(0))
    flipped = ous.read_raw(tmp_path / "a.npy", sfreq=200, unit="AU", invert=True)
    assert_array_equal(flipped.get_data()[0], -eeg(0))
