import warnings

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from tests.helpers import make_raw, pink, require_module
from tests.io.forms import FORMS

DATA = np.round([pink(8, 250, seed) * 1e6 for seed in range(8)], 3)
N = DATA.shape[1]


def write(tmp_path, content, name="a.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def gaps(raw):
    marks = raw.annotations[raw.annotations.description == "BAD_gap"]
    return np.round(np.c_[marks.onset, marks.duration] * raw.info["sfreq"]).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_columns_in_every_form(tmp_path, form):
    table = pd.DataFrame(
        {"time": np.arange(N) / 250, "C3 (uV)": DATA[0], "EOG [mV]": DATA[1]}
    )
    raw = ous.read_raw(
        write(tmp_path, FORMS[form](table.to_csv(index=False, lineterminator="\n")))
    )
    assert (raw.ch_names, raw.info["sfreq"]) == (["C3", "EOG"], 250)
    assert raw.get_channel_types() == ["eeg", "eog"]
    np.testing.assert_allclose(raw.get_data(), DATA[:2] * [[1e-6], [1e-3]])


@pytest.mark.parametrize("form", FORMS)
def test_one_column_in_every_form(tmp_path, form):
    text = "[C3-A1]\n" + "".join(f"{value:.3f}\n" for value in DATA[0])
    raw = ous.read_raw(write(tmp_path, FORMS[form](text)), sfreq=250, unit="µV")
    assert raw.ch_names == ["C3-A1"]
    np.testing.assert_allclose(raw.get_data()[0], DATA[0] * 1e-6)


def test_a_missing_first_sample_is_no_header(tmp_path):
    path = write(tmp_path, "C3,C4\nn/a,1.5\n2.5,3.5\n4.5,5.5\n")
    raw = ous.read_raw(path, sfreq=250, unit="V")
    assert raw.ch_names == ["C3", "C4"]
    np.testing.assert_array_equal(raw.get_data()[:, 0], [np.nan, 1.5])


def test_a_run_of_empty_lines_in_one_column_is_reported(tmp_path):
    with pytest.warns(RuntimeWarning, match="3 rows of empty cells"):
        ous.read_raw(write(tmp_path, "C3\n1.5\n\n\n\n2.5\n"), sfreq=250, unit="V")


def test_what_numpy_and_pandas_write(tmp_path):
    np.savetxt(tmp_path / "a.txt", DATA[:3].T)
    np.savetxt(tmp_path / "b.csv", DATA[:3].T, delimiter=",", header="Fz,Cz,Pz")
    pd.DataFrame(DATA[:3].T).to_csv(tmp_path / "c.csv")
    pd.DataFrame(DATA[:3].T).to_csv(tmp_path / "d.csv", index=False)
    np.save(tmp_path / "e.npy", DATA[:3].T)
    for path in tmp_path.iterdir():
        raw = ous.read_raw(path, sfreq=250, unit="mV")
        np.testing.assert_allclose(raw.get_data(), DATA[:3] * 1e-3, err_msg=path.name)
    assert ous.read_raw(tmp_path / "b.csv", sfreq=1, unit="V").ch_names == [
        "Fz",
        "Cz",
        "Pz",
    ]
    assert set(
        ous.read_raw(tmp_path / "e.npy", sfreq=1, unit="AU").get_channel_types()
    ) == {"misc"}


def test_a_long_file_keeps_every_row_and_names_a_late_fault(tmp_path):
    lines = ["a,b", *(f"{i % 977}.5,-{i % 13}.25" for i in range(500_000))]
    raw = ous.read_raw(write(tmp_path, "\n".join(lines)), sfreq=100, unit="V")
    np.testing.assert_array_equal(raw.get_data()[0], np.arange(500_000) % 977 + 0.5)
    lines[490_000] = "3.5,oops"
    with pytest.raises(ValueError, match="line 490001: 'oops'"):
        ous.read_raw(write(tmp_path, "\n".join(lines)), sfreq=100, unit="V")


@pytest.mark.parametrize("cut", [1, 2, 6, 9])
def test_a_cut_last_row_is_left_out(tmp_path, cut):
    text = "a,b\n" + "\n".join(f"{a:.3f},{b:.3f}" for a, b in DATA[:2].T + 500)
    with pytest.warns(RuntimeWarning, match="last row"):
        raw = ous.read_raw(write(tmp_path, text[:-cut]), sfreq=250, unit="V")
    np.testing.assert_allclose(raw.get_data(), DATA[:2, :-1] + 500)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1.5\n2.5\n", {"unit": "V"}, "sfreq="),
        ("1.5\n2.5\n", {"sfreq": 9}, "unit="),
        ("1.5\n2.5\n", {"sfreq": 9, "unit": "furlong"}, "V, mV, uV"),
        ("a (mV)\n1.5\n2.5\n", {"sfreq": 9, "unit": "uV"}, "is in mV"),
        ("# Sample rate: 100\n1.5\n2.5\n", {"sfreq": 9, "unit": "V"}, "at 100 Hz"),
        ("1,5\n2,5\n3,7\n", {}, "one value or two"),
        ("a,b\n1.5,2\n3.5\n4.5,6\n1.5,2\n", {}, "line 3 has 1 cells"),
        ("a\n1.5\n#DIV/0!\n2.5\n", {}, "line 3"),
        ("a,b\nabout 1.5,2.5\n1.5,2\n3.5,4\n", {}, "line 2: 'about 1.5'"),
        ("a\n#DIV/0!\n1.5\n2.5\n", {}, "line 2"),
        ("just words\n", {}, "no rows of numbers"),
        ("", {}, "empty"),
        ("PK\x03\x04...", {}, "workbook"),
    ],
)
def test_refusals_name_their_cause(tmp_path, text, options, message):
    with pytest.raises(ValueError, match=message):
        ous.read_raw(write(tmp_path, text), **options)


@pytest.mark.parametrize("name", ["a.edf", "a.fif", "a.vhdr", "a.npy", "a.xyz"])
def test_damaged_files(tmp_path, name):
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(ValueError, match=name),
    ):
        ous.read_raw(write(tmp_path, bytes(range(256)) * 4, name))


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.txt").open("wb") as file:
        file.truncate(5 * 2**30)
    with pytest.raises(ValueError, match=r"limit .* 4096 MiB"):
        ous.read_raw(tmp_path / "a.txt")


@pytest.mark.parametrize("lost", [1, 10, 256, 300])
def test_lost_and_repeated_packets_of_openbci(tmp_path, lost):
    index = np.r_[0:700, 699, 700 + lost : N]
    arrival = 1.6e12 + np.ceil(index / 120) * 480  # in bunches
    rows = np.c_[index % 256, DATA[:, index].T, np.zeros((len(index), 3)), arrival]
    head = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n"
    text = head + pd.DataFrame(rows).to_csv(index=False, header=False)
    with pytest.warns(RuntimeWarning, match="1 gaps"):
        raw = ous.read_raw(write(tmp_path, text, "a.txt"))
    assert gaps(raw) == [[700, lost]]
    np.testing.assert_allclose(raw.get_data()[:, index], DATA[:, index] * 1e-6)


def test_gaps_in_a_time_column(tmp_path):
    index = np.r_[0:500, 501:520, 900:N]
    table = pd.DataFrame({"Time (ms)": index * 4, "Cz_uV": DATA[0, index]})
    with pytest.warns(RuntimeWarning, match="2 gaps"):
        raw = ous.read_raw(write(tmp_path, table.to_csv(index=False)))
    assert (raw.info["sfreq"], gaps(raw)) == (250, [[500, 1], [520, 380]])


def mind_monitor(times):
    stamps = pd.Timestamp("2024-03-01 23:59:55") + pd.to_timedelta(times, "s")
    table = pd.DataFrame({"TimeStamp": stamps.round("ms"), "Delta_TP9": 0.5})
    for seed, name in enumerate(["TP9", "AF7", "AF8", "TP10"]):
        table[f"RAW_{name}"] = 800 + 1e6 * pink(len(times), 1, seed) * 1e-2
    lines = table.assign(Elements="").to_csv(index=False).splitlines()
    lines.insert(
        min(101, len(lines)), "2024-03-01 23:59:55.400,,,,,,/muse/elements/blink"
    )
    return table, "\n".join(lines) + "\n"


@pytest.mark.parametrize("lost", [0, 240])
def test_mind_monitor(tmp_path, lost):
    index = np.r_[0:3600, 3600 + lost : 7680]
    jitter = np.random.default_rng(0).uniform(0, 0.03, 640)[index // 12]
    table, text = mind_monitor(index // 12 * 12 / 256 + jitter)
    with warnings.catch_warnings(action="ignore" if lost else "error"):
        raw = ous.read_raw(write(tmp_path, text))
    assert (raw.info["sfreq"], gaps(raw)) == (256, [[3600, lost]] if lost else [])
    np.testing.assert_allclose(raw.get_data("AF8")[0, index], table["RAW_AF8"] * 1e-6)
    assert raw.annotations.onset[0] == pytest.approx(100 / 256, abs=1e-5)
    with pytest.raises(ValueError, match="interval to Constant"):
        ous.read_raw(write(tmp_path, mind_monitor(np.arange(50.0))[1]))


def edf_bytes(unit):
    signal = edfio.EdfSignal(DATA[0], 250, label="C3", physical_dimension=unit)
    return edfio.Edf(
        [signal], annotations=[edfio.EdfAnnotation(6.5, 1, "late")]
    ).to_bytes()


@pytest.mark.parametrize(
    ("unit", "volts"), [("uV", 1e-6), ("UV", 1e-6), ("mv", 1e-3), ("nV", 1e-9)]
)
def test_edf_units(tmp_path, unit, volts):
    raw = ous.read_raw(write(tmp_path, edf_bytes(unit), "a.edf"))
    np.testing.assert_allclose(raw.get_data()[0] / volts, DATA[0], atol=1e-2)


def test_edf_without_a_unit_or_an_end(tmp_path):
    path = write(tmp_path, edf_bytes("")[:-100], "a.edf")
    with pytest.warns(RuntimeWarning, match="7 complete records"):
        raw = ous.read_raw(path, unit="uV")
    np.testing.assert_allclose(raw.get_data()[0] * 1e6, DATA[0, :1750], atol=1e-2)
    with pytest.raises(ValueError, match="unit="):
        ous.read_raw(write(tmp_path, edf_bytes(""), "a.edf"))


def test_discontinuous_edf_keeps_its_clock(tmp_path):
    content = edf_bytes("uV").replace(b"EDF+C", b"EDF+D").replace(b"+6.5", b"+8.5")
    for record in (7, 6, 5):
        content = content.replace(
            b"+%d\x14\x14" % record, b"+%d\x14\x14" % (record + 2)
        )
    raw = ous.read_raw(write(tmp_path, content, "a.edf"))
    assert gaps(raw) == [[1250, 500]]
    assert raw.annotations.onset[-1] == 8.5
    np.testing.assert_allclose(
        raw.get_data()[0, 1750:] * 1e6, DATA[0, 1250:], atol=1e-2
    )


def test_bids_channels(tmp_path):
    make_raw(DATA[:3] * 1e-6, 250).save(tmp_path / "sub-1_task-a_eeg.fif")
    rows = "name\ttype\tstatus\nE0\tEEG\tbad\nE1\tDBS\tgood\n"
    write(tmp_path, rows, "sub-1_task-a_channels.tsv")
    raw = ous.read_raw(tmp_path / "sub-1_task-a_eeg.fif")
    assert (raw.info["bads"], raw.get_channel_types()) == (
        ["E0"],
        ["eeg", "dbs", "eeg"],
    )


def test_three_openbci_layouts_give_one_fit(data_dir):
    raws = [ous.read_raw(path) for path in sorted(data_dir.glob("boards/OpenBCI*"))]
    fits = [raw.ou.fit_ou((8, 14), picks="EXG 7").to_data_frame() for raw in raws]
    assert len(raws) == 3
    assert raws[0].get_data()[0, 0] == pytest.approx(61379.36e-6)
    assert fits[0].freq[0] == pytest.approx(11.5, abs=0.7)
    for fit in fits[1:]:
        pd.testing.assert_frame_equal(fit, fits[0])


def test_other_boards(data_dir):
    require_module("brainflow")
    boards = data_dir / "boards"
    with pytest.raises(ValueError, match="board="):
        ous.read_raw(boards / "cyton_baseline0.csv")
    with pytest.raises(ValueError, match="writes 32"):
        ous.read_raw(boards / "cyton_baseline0.csv", board="cyton daisy")
    cyton = ous.read_raw(boards / "cyton_baseline0.csv", board="cyton")
    assert (cyton.n_times, gaps(cyton)) == (15191, [])
    assert cyton.get_data()[0, 0] == pytest.approx(7307.232297e-6)
    muse = ous.read_raw(next(boards.glob("muselsl*")))
    assert (muse.info["sfreq"], muse.n_times, gaps(muse)) == (256, 30732, [])
    with pytest.warns(RuntimeWarning, match="last row"):
        assert ous.read_raw(next(boards.glob("SD*")), sfreq=250).get_data().shape == (
            8,
            3471,
        )


@pytest.mark.filterwarnings("ignore:test_uneven_samp.edf has .* at only 12.8 Hz")
def test_public_edf_and_beta_files(data_dir):
    for path in data_dir.glob("edf/*"):
        raw = ous.read_raw(path)
        if path.name == "edfPlusD.edf":
            assert gaps(raw) == [
                [200, 200],
                [600, 200],
                [2000, 400],
                [2600, 400],
                [3200, 600],
            ]
        else:
            plain = mne.io.read_raw(path, preload=True, verbose="error")
            np.testing.assert_array_equal(
                raw.load_data(verbose="error").get_data(), plain.get_data()
            )
    edf = ous.read_raw(data_dir / "dreams" / "excerpt3.edf").get_data("C3-A1")
    text = ous.read_raw(
        data_dir / "dreams" / "excerpt3.txt", sfreq=50, unit="uV"
    ).get_data()
    assert edf.std() == pytest.approx(text.std(), rel=0.01)
    ieeg = ous.read_raw(next(data_dir.glob("beta/*.vhdr")))
    assert ieeg.get_channel_types() == ["dbs"] * 3 + ["ecog"] * 6 + ["misc"]
    assert (
        ous.read_raw(data_dir / "beta/motor_cortex.npy", sfreq=1000, unit="AU").n_times
        == 88889
    )


@pytest.mark.parametrize(
    ("sfreq", "head", "per_second", "decimals"),
    [
        (512, "time", 1, 3),
        (487.5, "time", 1, 3),
        (2048, "time", 1, 2),
        (512, "TimeMs", 1000, 0),
        (200, "Time (min)", 1 / 60, 8),
    ],
)
def test_rate_from_rounded_times(tmp_path, sfreq, head, per_second, decimals):
    times = np.round(np.arange(DATA.size) / sfreq * per_second, decimals)
    table = pd.DataFrame({head: times, "Cz_uV": DATA.ravel()})
    raw = ous.read_raw(write(tmp_path, table.to_csv(index=False)))
    assert raw.info["sfreq"] == pytest.approx(sfreq, rel=1e-4)
    assert raw.n_times == DATA.size


@pytest.mark.parametrize("mark", ",.")
def test_thousands_separators_are_not_decimals(tmp_path, mark):
    values = np.random.default_rng(0).normal(0, 900, (500, 2)).astype(int)
    text = "".join(f"{a:,}\t{b:,}\n" for a, b in values).replace(",", mark)
    with pytest.raises(ValueError, match="thousands separators"):
        ous.read_raw(write(tmp_path, text), sfreq=200, unit="uV")


def test_eyes_heart_and_muscles_are_not_eeg(tmp_path):
    names = ["EOGl", "E2-M1", "ECGII", "EMGchin", "ChinL", "E17", "C3-M2"]
    text = pd.DataFrame(DATA[:7].T, columns=names).to_csv(index=False)
    raw = ous.read_raw(write(tmp_path, text), sfreq=250, unit="uV")
    assert raw.get_channel_types() == ["eog", "eog", "ecg", "emg", "emg", "eeg", "eeg"]


def test_bids_sidecars_give_types_and_bad_stretches(tmp_path):
    path = tmp_path / "sub-1_eeg.fif"
    make_raw(DATA[:3] * 1e-6, 250, ["a", "b", "c"], first_samp=500).save(path)
    write(tmp_path, "name\ttype\na\tEEG\nb\tTRIG\nc\tn/a\n", "sub-1_channels.tsv")
    events = "onset\tduration\ttrial_type\n1\t2\tBAD_move\n4\t1\tcue\n"
    write(tmp_path, events, "sub-1_events.tsv")
    raw = ous.read_raw(path)
    assert raw.get_channel_types() == ["eeg", "misc", "eeg"]
    lost = np.isnan(raw.get_data(reject_by_annotation="nan")[0])
    assert np.flatnonzero(lost).tolist() == list(range(250, 750))


def test_an_upper_case_suffix(tmp_path):
    signal = edfio.EdfSignal(DATA[0], 250, physical_dimension="uV")
    stage = edfio.EdfAnnotation(0, 8, "Sleep stage 2")
    edfio.Edf([signal], annotations=[stage]).write(tmp_path / "A.EDF")
    assert list(ous.read_hypnogram(tmp_path / "A.EDF").description) == ["N2"]


@pytest.mark.parametrize("pause", [0, 30])
def test_faults_of_a_channel_that_is_resampled(tmp_path, pause):
    eeg = np.random.default_rng(0).normal(0, 20, (2, 6000))
    eeg[0, 1000:2000] = 37
    eeg[1, 4000:5000] = np.clip(20 * eeg[1, 4000:5000], -200, 200)
    signals = [
        edfio.EdfSignal(data, len(data) / 60, label=name, physical_dimension="uV")
        for name, data in [("C3", eeg[0]), ("C3", eeg[1]), ("ECG", pink(60, 250))]
    ]
    content = edfio.Edf(signals, annotations=[]).to_bytes()
    for second in range(59, 29, -1) if pause else ():
        stamps = (b"+%d\x14\x14" % t for t in (second, second + pause))
        content = content.replace(*stamps).replace(b"EDF+C", b"EDF+D")
    raw = ous.read_raw(write(tmp_path, content, "a.edf"))
    marks = [m for m in raw.annotations if m["description"] != "BAD_gap"]
    assert [(m["description"], m["ch_names"]) for m in marks] == [
        ("BAD_flat", ("C3-0",)),
        ("BAD_clipped", ("C3-1",)),
    ]
    found = [(m["onset"], m["duration"]) for m in marks]
    np.testing.assert_allclose(found, [(9.75, 10.5), (39.75 + pause, 10.5)], atol=0.06)


def test_a_channel_too_slow_for_the_bands_warns(tmp_path):
    signals = [
        edfio.EdfSignal(
            DATA[0, ::step], 250 / step, label=name, physical_dimension="uV"
        )
        for name, step in [("C3", 1), ("C4", 10)]
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    with pytest.warns(RuntimeWarning, match="C4 at only 25 Hz"):
        ous.read_raw(tmp_path / "a.edf")


def sleep_study(path, **filters):
    filters |= {"EMG Chin": "HP:10Hz LP:100Hz", "Thorax": "HP:0.1Hz LP:15Hz"}
    x = 1e6 * (ous.OUProcess(2, 9.5, 2e-10).simulate(60, 250, rng=0) + pink(60, 250))
    signals = [
        edfio.EdfSignal(x, 250, label=name, physical_dimension="uV", prefiltering=text)
        for name, text in reversed(filters.items())
    ]
    edfio.Edf(signals).write(path)
    return path


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("HP:0.3Hz LP:35Hz N:50Hz", (0.3, 35)),
        ("HP: 0,5 LP: 70", (0.5, 70)),
        ("HP:DC LP:417Hz", (0, 125)),
        ("HP:10.5s LP:0Hz", (pytest.approx(0.01516, rel=1e-3), 125)),
        ("", (0, 125)),
    ],
)
def test_filters_are_those_of_the_brain_channels(tmp_path, text, edges):
    raw = ous.read_raw(sleep_study(tmp_path / "a.edf", C3=text))
    assert (raw.info["highpass"], raw.info["lowpass"]) == edges
    assert not raw.preload
    fit = ous.fit_ou(raw)
    assert fit.params["fit_range"] == [1, 20]
    assert fit.to_data_frame()["freq"].item() == pytest.approx(9.5, abs=0.2)
    raw.save(tmp_path / "a_raw.fif")
    saved = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    assert saved.info["lowpass"] == edges[1]


def test_filters_that_differ_are_reported(tmp_path):
    usual = "HP:0.3Hz LP:35Hz"
    path = sleep_study(tmp_path / "a.edf", C3=usual, C4=usual, F3="HP:10Hz")
    with pytest.warns(RuntimeWarning, match="F3 to 10–125 Hz"):
        assert ous.read_raw(path).info["highpass"] == 0.3
    with pytest.warns(RuntimeWarning, match="10–15 Hz.*open it with read_raw"):
        ous.fit_ou(mne.io.read_raw_edf(path, verbose="error"), "sigma", picks="C3")


@pytest.mark.parametrize(
    "expected",
    [
        {"C3-M2": "eeg", "E1": "eog", "E2": "eog", "LAT1": "emg", "LAT2": "emg"},
        dict.fromkeys(["Therm", "NEW AIR", "Cannula", "Effort THO", "Mic"], "misc")
        | {"EEG(sec)": "eeg"},
        dict.fromkeys(["E1", "E2", "E3", "Cz"], "eeg"),
        dict.fromkeys(["E1", "E2"], "eeg"),
        {f"{target}{i}": "eeg" for target in ("LAT", "ACC") for i in range(1, 5)},
        {f"EMG{i}": "emg" for i in range(1, 5)},
    ],
)
def test_names_are_read_among_their_neighbours(tmp_path, expected):
    signals = [
        edfio.EdfSignal(DATA[0], 250, label=name, physical_dimension="uV")
        for name in expected
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert ous.read_raw(tmp_path / "a.edf").get_channel_types() == [*expected.values()]
