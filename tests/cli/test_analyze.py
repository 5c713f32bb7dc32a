import datetime
import json
import sys

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles.cli import main
from mne_ouspindles.pipeline._tables import units_of
from tests.helpers import pink

FOCUS = ous.OUProcess(3.0, 13.0, 2e-10)


def table(path):
    return pd.read_csv(path, sep="\t")


def analyze(path, out, *options):
    assert main(["analyze", str(path), "--out", str(out), *map(str, options)]) == 0
    return json.loads(
        (out / f"{path.stem}_parameters.json").read_text(encoding="utf-8")
    )


def test_demo_finds_what_it_simulated(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    assert "simulated_report.html" in capsys.readouterr().out
    assert "These data are simulated" in (tmp_path / "simulated_report.html").read_text(
        encoding="utf-8"
    )
    twin = table(tmp_path / "simulated_twin.tsv").query("stage == 'N2'")
    assert twin.freq.median() == pytest.approx(13.3, abs=0.15)
    assert twin.decay.median() == pytest.approx(2, rel=0.35)
    density = (
        table(tmp_path / "simulated_spindles_summary.tsv")
        .groupby("stage")
        .density.mean()
    )
    assert density["N2"] > 1.1 * density["N3"] > 1


def test_outputs_hold_the_results_and_nothing_of_the_patient(tmp_path, capsys):
    x = (FOCUS.simulate(120, 200, rng=0) + pink(120, 200)) * 1e6
    x[4000:4400] = 0
    patient = edfio.Patient(
        code="MCH0234567", name="Zebulon_Quux", birthdate=datetime.date(1951, 8, 2)
    )
    signal = edfio.EdfSignal(x, 200, label="=cmd()<script>", physical_dimension="uV")
    name = "&lt;night" if sys.platform == "win32" else "<b>night"
    path, out = tmp_path / f"{name}.edf", tmp_path / "out"
    edfio.Edf([signal], patient=patient).write(path)
    (tmp_path / "h.txt").write_text("0\n2\n2\n4\n", encoding="utf-8")
    options = (
        "--method",
        "envelope",
        "--hypnogram",
        tmp_path / "h.txt",
        "--codes",
        "yasa",
    )
    record = analyze(path, out, *options)

    raw = ous.read_raw(path)
    expected = raw.ou.detect_spindles(
        method="envelope", hypnogram=["W", "N2", "N2", "R"]
    )
    written = table(out / f"{name}_spindles.tsv")
    assert set(written.channel) == {"'=cmd()<script>"}
    np.testing.assert_allclose(written.amplitude, expected.to_data_frame().amplitude)
    raw.set_annotations(mne.read_annotations(out / f"{name}_spindles-annot.fif"))
    np.testing.assert_allclose(raw.annotations.onset, written.onset, atol=1e-3)
    assert record["units"]["tables"]["fit"]["noise"] == "U²/s"
    assert record["units"]["channels"] == {"=cmd()<script>": "V"}
    assert record["versions"]["mne"] == mne.__version__
    assert sorted(p.name for p in out.iterdir()) == sorted(
        [*record["files"], f"{name}_parameters.json"]
    )

    page = (out / f"{name}_report.html").read_text(encoding="utf-8")
    assert "min flat" in page
    assert name not in page
    assert "()<script>" not in page
    for file in out.iterdir():
        for private in (b"Zebulon", b"MCH0234567", b"1951-08", b"AUG-1951"):
            assert private not in file.read_bytes()

    assert main(["analyze", str(path), "--out", str(out)]) == 1
    assert "--overwrite" in capsys.readouterr().err
    (out / "notes.txt").write_text("mine", encoding="utf-8")
    record = analyze(path, out, "--preset", "beta", "--band", "10-16", "--overwrite")
    assert len(list(out.iterdir())) == len(record["files"]) + 2


def test_a_later_analysis_that_refuses_is_left_out(tmp_path, capsys):
    np.save(tmp_path / "a.npy", FOCUS.simulate(30, 200, rng=0) + pink(30, 200))
    record = analyze(
        tmp_path / "a.npy",
        tmp_path,
        "--sfreq",
        200,
        "--unit",
        "V",
        "--preset",
        "anesthesia",
    )
    assert "warning: The track is left out" in capsys.readouterr().err
    assert {"spindles", "fit"} <= set(record["parameters"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("missing.edf", "does not exist"),
        ("a.txt", "--sfreq"),
        ("a.txt --sfreq 200", "--unit"),
        ("a.txt --sfreq 30 --unit uV", "below 15 Hz"),
        ("a.txt --sfreq 200 --unit uV --picks Oz", "Oz"),
        ("a.txt --sfreq 200 --unit uV --stages N2", "--hypnogram"),
        ("a.txt --band 12", "LOW-HIGH"),
    ],
)
def test_a_failure_is_one_line(tmp_path, capsys, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.txt", pink(20, 200) * 1e6)
    try:
        code = main(["analyze", *options.split(), "--out", "out"])
    except SystemExit as stop:
        code = stop.code
    (line,) = capsys.readouterr().err.splitlines()
    assert code != 0
    assert message in line


def test_real_anaesthesia(data_dir, tmp_path):
    analyze(data_dir / "anesthesia" / "case7.edf", tmp_path, "--preset", "anesthesia")
    assert 8.5 < table(tmp_path / "case7_fit.tsv").freq.item() < 11
    assert len(table(tmp_path / "case7_track_regimes.tsv")) > 1


def test_real_sleep(data_dir, tmp_path):
    hypnogram = (
        "--hypnogram",
        data_dir / "dreams/Hypnogram_excerpt2.txt",
        "--epoch",
        5,
        "--codes",
        "dreams",
    )
    analyze(
        data_dir / "dreams/excerpt2.txt",
        tmp_path,
        "--sfreq",
        200,
        "--unit",
        "uV",
        "--no-report",
        *hypnogram,
    )
    summary = table(tmp_path / "excerpt2_spindles_summary.tsv").set_index("stage")
    coverage = pd.read_csv(tmp_path / "excerpt2_coverage.tsv", sep="\t")
    lost = coverage.query("analysis == 'spindles' and stage == 'N2'").set_index(
        "status"
    )
    assert 0 < lost.minutes["artefact"] < 0.2
    total = summary.minutes["N2"] + lost.minutes["artefact"]
    assert total == pytest.approx(200 * 5 / 60, abs=0.05)
    assert 1 < summary.density["N2"] < 6


def test_real_beta(data_dir, tmp_path):
    path = data_dir / "beta/motor_cortex.npy"
    analyze(path, tmp_path, "--sfreq", 1000, "--unit", "AU", "--preset", "beta")
    assert table(
        tmp_path / "motor_cortex_nonlinearity.tsv"
    ).peak_freq.item() == pytest.approx(17, abs=1.5)


def test_a_file_of_the_user_is_not_replaced(tmp_path, capsys):
    np.save(tmp_path / "a.npy", pink(30, 200))
    (tmp_path / "a_spindles.tsv").write_text("my scoring", encoding="utf-8")
    options = ["--sfreq", "200", "--unit", "V", "--out", str(tmp_path)]
    assert main(["analyze", str(tmp_path / "a.npy"), *options]) == 1
    assert "a_spindles.tsv exists" in capsys.readouterr().err
    assert (tmp_path / "a_spindles.tsv").read_text(encoding="utf-8") == "my scoring"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("name", "column", "unit"),
    [
        ("drift_summary", "slope", "1/s"),
        ("projection_band_errors", "wasserstein", "Hz"),
    ],
)
def test_units_of_derived_columns(name, column, unit):
    assert units_of(name, pd.DataFrame({column: [1.0]})) == {column: unit}


def test_stages_in_the_recording_are_pointed_out(tmp_path):
    x = (FOCUS.simulate(120, 200, rng=0) + pink(120, 200)) * 1e6
    signal = edfio.EdfSignal(x, 200, label="C3", physical_dimension="uV")
    stages = [
        edfio.EdfAnnotation(30 * i, None, f"Sleep stage {stage}")
        for i, stage in enumerate("W222")
    ]
    edfio.Edf([signal], annotations=stages).write(path := tmp_path / "night.edf")
    assert (
        "holds sleep stages"
        in analyze(path, tmp_path / "a", "--no-report")["warnings"][0]
    )
    assert not analyze(path, tmp_path / "b", "--hypnogram", path, "--no-report")[
        "warnings"
    ]
    summary = table(tmp_path / "b" / "night_spindles_summary.tsv")
    assert summary.stage.tolist() == ["N2"]
    assert summary.minutes.item() == pytest.approx(1.5, abs=0.01)
