"""A sleep lab's file: its channels, its references, and EDF as it is written."""

import datetime
import pickle
import sys

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_ouspindles as ous
from mne_ouspindles.io import types_from_names
from mne_ouspindles.io.recordings import read_annotations
from mne_ouspindles.recording import Reader, resolve_reference
from tests.helpers import make_raw, pink

SECONDS = 60
BARE = ["C3", "C4", "Cz", "M1", "M2"]


def eeg(seed, rate=200):
    data = 1e6 * pink(SECONDS, rate, seed)
    times = np.arange(round(1.5 * rate)) / rate
    for onset in (10 + seed, 40 + seed):
        wave = 30 * np.hanning(len(times)) * np.sin(2 * np.pi * 13 * times)
        data[onset * rate :][: len(times)] += wave
    return data


def write(path, signals, unit="uV", **options):
    edfio.Edf(
        [
            edfio.EdfSignal(x, len(x) / SECONDS, label=name, physical_dimension=unit)
            for name, x in signals.items()
        ],
        **options,
    ).write(path)
    return path


def study(path, **changed):
    signals = {name: eeg(seed) for seed, name in enumerate(BARE)}
    sensors = {"Lchin": eeg(7, 500), "Belt": pink(SECONDS, 25), "Status": np.ones(60)}
    return write(path, signals | sensors | changed, annotations=[])


def stored(path, *names):
    signals = edfio.read_edf(path)
    return np.array([signals.get_signal(name).data for name in names]) * 1e-6


def lost(result, channel):
    rows = result.coverage[result.coverage.channel == channel]
    seconds = 60 * rows.groupby("status").minutes.sum()
    return seconds.drop("analysed", errors="ignore").to_dict()


def test_the_whole_file_is_what_mne_reads(tmp_path):
    path = study(tmp_path / "a.edf")
    ours, theirs = ous.read_raw(path), mne.io.read_raw_edf(path, verbose="error")
    assert (ours.info["sfreq"], ours.preload) == (500, False)
    whole = theirs.load_data(verbose="error").get_data()
    assert_array_equal(pickle.loads(pickle.dumps(ours)).get_data(), whole)
    assert_array_equal(ours.get_data("Lchin", 777, 9001)[0], whole[5, 777:9001])
    assert_allclose(ours.get_data("C3", 777, 9001)[0], whole[0, 777:9001], atol=2e-7)


def test_picked_channels_come_at_their_own_rate(tmp_path):
    path = study(tmp_path / "a.edf")
    raw = ous.read_raw(path, picks=["C4", "C3"])
    assert (raw.ch_names, raw.info["sfreq"], raw.preload) == (["C4", "C3"], 200, False)
    expected = stored(path, "C4", "C3")
    assert_allclose(raw.get_data(), expected, atol=1e-15)
    raw.crop(3.005, 20).pick("C3").save(tmp_path / "a_raw.fif")
    saved = mne.io.read_raw_fif(tmp_path / "a_raw.fif").get_data()
    assert_allclose(saved[0], expected[1, 601:4001], atol=1e-11)
    assert ous.read_raw(path, picks="eeg").ch_names == BARE


def test_channels_are_found_after_joining_or_a_new_info(tmp_path):
    first = write(tmp_path / "a.edf", {"C3": eeg(0), "C4": eeg(1), "Cz": eeg(2)})
    second = write(tmp_path / "b.edf", {"Cz": eeg(3), "C4": eeg(4), "C3": eeg(5)})
    raw = ous.read_raw(first).pick("C3")
    raw.append(ous.read_raw(second).pick("C3"))
    piece = Reader(raw.crop(SECONDS + 1)).read([0], 0, 100)
    assert_allclose(piece, stored(second, "C3")[:, 200:300], atol=1e-15)
    raw = ous.read_raw(first).pick("Cz")
    raw.info = mne.create_info(["Cz"], 200, "eeg")
    assert_allclose(Reader(raw).read([0], 0, 9), stored(first, "Cz")[:, :9], atol=1e-15)


@pytest.mark.skipif(
    not mne.utils.check_version("mne", "1.13"), reason="MNE exports misc as if in µV"
)
def test_an_export_keeps_the_units_of_sensors(tmp_path):
    path = write(tmp_path / "a.edf", {"C3": eeg(0), "Thor": eeg(1)}, unit="mV")
    ous.read_raw(path).export(tmp_path / "b.edf", verbose="error")
    mne.io.read_raw(path, verbose="error").export(tmp_path / "c.edf", verbose="error")
    ours, theirs = (edfio.read_edf(tmp_path / n).signals[1] for n in ("b.edf", "c.edf"))
    assert ours.physical_dimension == theirs.physical_dimension
    assert_allclose(ours.data, theirs.data, atol=0.01)


@pytest.mark.parametrize("crop", [0, 5, 5.002])
def test_detection_at_the_own_rate_agrees_with_the_loaded_file(tmp_path, crop):
    raw = ous.read_raw(study(tmp_path / "a.edf")).crop(crop)
    raw.rename_channels({"C4": "F4"}).drop_channels("C3")
    raw.annotations.append(40.5, 3, "BAD_test", [("F4",)])
    found = ous.detect_spindles(raw)
    loaded = ous.detect_spindles(raw.copy().load_data(verbose="error"))
    ours, theirs = found.to_data_frame(), loaded.to_data_frame()
    assert list(ours.channel) == list(theirs.channel)
    assert sorted(ours.channel) == ["Cz", "Cz", "F4"]
    assert_allclose(ours.onset, theirs.onset, atol=0.02)
    assert_allclose(ours.amplitude, theirs.amplitude, rtol=0.01)
    assert lost(found, "M1") == pytest.approx({"reference electrode": 60 - crop}, 1e-3)


@pytest.mark.parametrize("suffix", [".edf", "_raw.fif"])
@pytest.mark.parametrize(
    ("reference", "names", "weights"),
    [
        (
            "mastoids",
            "C3-M2 C4-M1 Cz-M1+M2",
            [[0, 0, 0, 0, 2], [0, 0, 0, 2, 0], [0, 0, 0, 1, 1]],
        ),
        ("linked", "C3-M1+M2 C4-M1+M2 Cz-M1+M2", [[0, 0, 0, 1, 1]] * 3),
        ("average", "C3-avg C4-avg Cz-avg", [[1, 1, 1, 0, 0]] * 3),
        (["Cz"], "C3-Cz C4-Cz", [[0, 0, 1, 0, 0]] * 2),
        ("m1, M2", "C3-M1+M2 C4-M1+M2 Cz-M1+M2", [[0, 0, 0, 1, 1]] * 3),
    ],
)
def test_references(tmp_path, suffix, reference, names, weights):
    data = stored(study(tmp_path / "a.edf"), *BARE)
    make_raw(data, 200, BARE, first_samp=77).save(tmp_path / "a_raw.fif")
    raw = ous.read_raw(tmp_path / f"a{suffix}", reference=reference)
    assert (raw.ch_names, raw.preload) == (names.split(), False)
    means = np.array(weights) / np.sum(weights, axis=1, keepdims=True)
    expected = data[: len(means)] - means @ data
    assert_allclose(raw.get_data(start=9, stop=5000), expected[:, 9:5000], atol=1e-11)
    piece = Reader(raw.copy().crop(1)).read([1], 0, 100)
    assert_allclose(piece[0], expected[1, 200:300], atol=1e-11)
    assert_allclose(raw.load_data(verbose="error").get_data(), expected, atol=1e-11)


@pytest.mark.parametrize("date", [None, 1.6e9])
def test_a_fault_counts_in_every_channel_that_is_made_of_it(tmp_path, date):
    data = np.array([eeg(seed) for seed in range(5)]) * 1e-6
    data[4, 4000:5000], data[1, 6000:6400] = 0, 1e-5
    raw = make_raw(data, 200, BARE, first_samp=1000).set_meas_date(date)
    raw.annotations.append(55, 1, "BAD_pop", [("M1",)])
    raw.save(tmp_path / "a_raw.fif")
    derived = ous.read_raw(tmp_path / "a_raw.fif", reference="mastoids")
    marks = [
        (m["onset"] - 5, m["duration"], m["ch_names"]) for m in derived.annotations
    ]
    assert marks == [
        (19.75, 5.5, ("C3-M2", "Cz-M1+M2")),
        (29.75, 2.5, ("C4-M1",)),
        (50, 1, ("C4-M1", "Cz-M1+M2")),
    ]
    raw.info["bads"] = ["M2"]
    raw.save(tmp_path / "b_raw.fif")
    derived = ous.read_raw(tmp_path / "b_raw.fif", reference="mastoids")
    assert derived.info["bads"] == ["C3-M2", "Cz-M1+M2"]


def test_a_dead_channel_is_no_part_of_an_average(tmp_path):
    path = study(tmp_path / "a.edf", Cz=np.zeros(12000))
    with pytest.warns(RuntimeWarning, match="Cz: mostly flat"):
        raw = ous.read_raw(path, reference="average")
    first, second = stored(path, "C3", "C4")
    assert_allclose(raw.get_data("C3-avg")[0], (first - second) / 2, atol=1e-15)
    assert [set(m["ch_names"]) for m in raw.annotations] == [{"Cz-avg"}]


@pytest.mark.parametrize(
    ("names", "reference", "expected"),
    [
        (
            "EEG C3-Ref,EEG A2-Ref",
            "mastoids",
            [("EEG C3-A2", "EEG C3-Ref", ("EEG A2-Ref",))],
        ),
        ("C3,C3-M2,M2", "mastoids", [("C3-M2", "C3-M2", ())]),
        ("C3-Cz,M2-Cz", "mastoids", [("C3-M2", "C3-Cz", ("M2-Cz",))]),
        ("C3,C3-M2,M1,M2", "linked", [("C3-M1+M2", "C3", ("M1", "M2"))]),
        ("C3-Cz,M2", "mastoids", "needs M2 or A2"),
        ("C3-M2,C4-M1", "average", "no common average"),
        ("C3-M2,Cz", "Cz", "different references"),
        ("E5,M1,M2", "mastoids", "no scalp name"),
        ("C3,C4", "nose", "no channel 'nose'"),
    ],
)
def test_derivations_from_names(names, reference, expected):
    names = names.split(",")
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            resolve_reference(names, reference, names)
    else:
        assert resolve_reference(names, reference, names) == expected


def series(stem, count=8):
    return [f"{stem}{number}" for number in range(1, count + 1)]


@pytest.mark.parametrize(
    ("brain", "others"),
    [
        (["C3", "C4"], ["Lchin", "Rchin", "Cchin", "Kinn", "Battery V", "C3 Imp"]),
        (["C3A2"], ["Lefteye", "RightEye", "EEG1_Off"]),
        (["EEG C3-CLE", "EEG Fpz-Cz", "EEG 2"], ["EEG EKG1-REF", "EEG 31X", "Pleth"]),
        (["Fc5.", "T10.", "Iz..", "AFF1h"], [*series("DC"), *series("X"), "Pos"]),
        ([*series("E", 64), "Cz"], ["ECG"]),
        ([*series("LH"), *series("RA", 4), "Fz"], ["Masseter"]),
        ([*series("A"), *series("C"), "Hip"], []),
        (["Frontal", "Parietal"], ["EMG"]),
        (["EEG", "EEG(sec)"], ["SaO2", "H.R.", "THOR RES", "OX stat"]),
        (["EEG1", "PFC"], ["EMG", "Temp"]),
        (["C3", "EEG frontal", "Left EEG", "01-M2"], [*series("-"), "Kinn"]),
        ([*series("A"), *series("B")], [*series("EXG"), "Erg1", "Plet"]),
        ([*series("AI"), *series("LH"), "Cz"], series("DC")),
        (series("EXG"), []),
    ],
)
def test_beside_scalp_names_a_channel_needs_evidence(brain, others):
    names = brain + others
    types = types_from_names(names)
    assert [n for n, kind in zip(names, types, strict=True) if kind == "eeg"] == brain


@pytest.mark.parametrize(
    ("names", "analysed"),
    [
        ("C3,C3-M2,C4,M1,M2,A2-A1", "C3-M2,C4"),
        ("A1,A2,A3,C3", "A1,A2,A3,C3"),
        ("A1-A2,A2-A3,C1-C2", "A1-A2,A2-A3,C1-C2"),
        ("A1-C3,Fz-Cz,M2-Cz", "A1-C3,Fz-Cz"),
        ("A1,A2", "A1,A2"),
    ],
)
def test_references_and_bare_doubles_are_analysed_only_by_name(names, analysed):
    names = names.split(",")
    raw = make_raw([eeg(0) * 1e-6] * len(names), 200, names)
    assert ous.detect_spindles(raw).ch_names == analysed.split(",")
    assert ous.detect_spindles(raw, picks=names).ch_names == names


def test_sensors_are_typed_in_any_format_and_never_analysed_in_silence(tmp_path):
    raw = make_raw([eeg(0) * 1e-6] * 4, 200, ["C3", "EOG", "EMG", "ECG"])
    with pytest.warns(RuntimeWarning, match="EOG, EMG, ECG: typed as EEG"):
        ous.detect_spindles(raw)
    raw.save(tmp_path / "a_raw.fif")
    types = ous.read_raw(tmp_path / "a_raw.fif").get_channel_types()
    assert types == ["eeg", "eog", "emg", "ecg"]


def test_a_projector_warns_until_it_is_applied(tmp_path):
    raw = ous.read_raw(write(tmp_path / "a.edf", {"C3": eeg(0), "C4": eeg(0)}))
    raw.set_eeg_reference(projection=True, verbose="error")
    with pytest.warns(RuntimeWarning, match="Average EEG reference.*apply_proj"):
        assert len(ous.detect_spindles(raw)) == 4
    assert np.abs(raw.apply_proj(verbose="error").get_data()).max() < 1e-18


def test_picked_channels_of_a_file_with_a_break_stay_unloaded(tmp_path):
    path = study(tmp_path / "a.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(59, 29, -1):
        content = content.replace(
            b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 7)
        )
    (tmp_path / "b.edf").write_bytes(content)
    raw = ous.read_raw(tmp_path / "b.edf", picks="C4")
    assert (raw.info["sfreq"], raw.preload) == (200, False)
    assert [(m["onset"], m["duration"]) for m in raw.annotations] == [(30, 7)]
    known = np.r_[0:6000, 7400:13400]
    expected = np.interp(np.arange(13400), known, stored(path, "C4")[0])
    for start, stop in (
        (0, 13400),
        (5, 6000),
        (6100, 6200),
        (5999, 7401),
        (7400, 13400),
    ):
        piece = raw.get_data(start=start, stop=stop)[0]
        assert_allclose(piece, expected[start:stop], atol=1e-15)


def test_a_rec_with_colons_and_nuls(tmp_path):
    start = {"starttime": datetime.time(23, 55, 7)}
    path = write(tmp_path / "a.edf", {"C3": eeg(0)}, **start)
    content = path.read_bytes().replace(b"23.55.07", b"23:55:07")
    (tmp_path / "a.REC").write_bytes(content.replace(b"uV      ", b"uV\0\0\0\0\0\0"))
    raw = ous.read_raw(tmp_path / "a.REC")
    assert raw.info["meas_date"].time() == start["starttime"]
    assert_allclose(raw.get_data(), stored(path, "C3"), atol=1e-15)


def test_a_wrong_unit_is_overruled_only_on_request(tmp_path):
    path = write(tmp_path / "a.edf", {"C3": eeg(0)}, unit="mV")
    with pytest.raises(ValueError, match=r"is in mV.*force_unit"):
        ous.read_raw(path, unit="uV")
    raw = ous.read_raw(path, unit="uV", force_unit=True)
    assert_allclose(raw.get_data(), stored(path, "C3"), atol=1e-15)


def test_samples_that_look_like_annotations_are_none(tmp_path):
    marks = [edfio.EdfAnnotation(3, 30, "éveil"), edfio.EdfAnnotation(5, 1, "pop@@C3")]
    path = write(tmp_path / "a.edf", {"C3": eeg(0)}, annotations=marks)
    content = bytearray(path.read_bytes())
    content[800:810] = b"+7\x14f\xffake\x14\0"
    path.write_bytes(content)
    assert list(read_annotations(path).description) == ["éveil", "pop@@C3"]
    found = ous.read_raw(path).annotations
    assert [(m["onset"], m["duration"], m["description"]) for m in found] == [
        (3, 30, "éveil"),
        (5, 1, "pop"),
    ]
    assert list(found.ch_names) == [(), ("C3",)]


def test_a_cut_file_of_annotations_keeps_what_came_before(tmp_path):
    marks = [edfio.EdfAnnotation(30 * i, 30, text) for i, text in enumerate("WR2")]
    (tmp_path / "a.edf").write_bytes(edfio.Edf([], annotations=marks).to_bytes()[:-5])
    assert list(read_annotations(tmp_path / "a.edf").description) == ["W", "R"]


@pytest.mark.parametrize(
    ("name", "content", "package"),
    [
        (
            "a.set",
            b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + bytes(400),
            "pymatreader",
        ),
        ("a.cnt", b"RIFF\0\0\0\0CNT " + bytes(40), "antio"),
    ],
    ids=["eeglab", "ant"],
)
def test_a_missing_reader_is_named(tmp_path, monkeypatch, name, content, package):
    monkeypatch.setitem(sys.modules, package, None)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ImportError, match=f"pip install {package}"):
        ous.read_raw(tmp_path / name)


@pytest.mark.parametrize("picks", [None, "eeg", ["Cz", "C3"], ["Lchin", "Cz"]])
@pytest.mark.parametrize("form", ["auto", "EDF"])
def test_mne_bids_takes_what_read_raw_returns(tmp_path, picks, form):
    import mne_bids

    signals = {"C3": eeg(0), "Lchin": eeg(7, 500), "Cz": eeg(1)}
    raw = ous.read_raw(write(tmp_path / "a.edf", signals), picks=picks)
    place = mne_bids.BIDSPath("01", task="nap", datatype="eeg", root=tmp_path / "bids")
    written = mne_bids.write_raw_bids(raw, place, format=form, verbose="error")
    again = ous.read_raw(written.fpath, picks=raw.ch_names)
    assert again.get_channel_types() == raw.get_channel_types()
    assert_allclose(again.get_data(), raw.get_data(), atol=1e-8 * (form == "EDF"))


def test_mne_bids_cannot_copy_a_file_in_the_place_of_derivations(tmp_path):
    import mne_bids

    raw = ous.read_raw(study(tmp_path / "a.edf"), reference="mastoids")
    place = mne_bids.BIDSPath("01", task="nap", datatype="eeg", root=tmp_path / "bids")
    with pytest.raises(AttributeError, match="allow_preload=True"):
        mne_bids.write_raw_bids(raw, place, verbose="error")
    options = {"allow_preload": True, "format": "EDF", "verbose": "error"}
    written = mne_bids.write_raw_bids(raw, place, **options)
    assert_allclose(ous.read_raw(written.fpath).get_data(), raw.get_data(), atol=1e-8)
