"""The command on a sleep lab's file, and when things go wrong around it."""

import errno
import io
import sys
from pathlib import Path

import pandas as pd
import pytest

from mne_ouspindles.cli import main
from mne_ouspindles.pipeline import _analyze
from mne_ouspindles.pipeline._outputs import Outputs
from tests.cli.test_analyze import analyze
from tests.io.recordings.test_sleep_study import study


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_study_says_what_it_left_out(tmp_path, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    record = analyze(study(tmp_path / "Łódź.edf"), tmp_path / "Łódź", "--no-report")
    assert record["sfreq"] == 200
    assert not list(tmp_path.rglob("*.html"))
    assert list(record["channels_left_out"]) == ["Lchin", "Belt", "Status", "M1", "M2"]
    console.seek(0)
    printed = console.read()
    assert "Lchin (muscle)" in printed
    assert "M1, M2 (reference electrode)" in printed


def test_reference_codes_and_offset(tmp_path):
    (tmp_path / "h.txt").write_text("0\n3\n", encoding="utf-8")
    options = "--no-report --reference mastoids --picks C3 --codes 0=W,3=N2 --offset -5"
    path, stages = study(tmp_path / "a.edf"), ("--hypnogram", tmp_path / "h.txt")
    record = analyze(path, tmp_path, *options.split(), *stages)
    assert "a_hypnogram_check.tsv" in record["files"]
    summary = pd.read_csv(tmp_path / "a_spindles_summary.tsv", sep="\t")
    assert summary[["channel", "stage", "minutes"]].to_numpy().tolist() == [
        ["C3-M2", "N2", 0.5]
    ]


def test_a_full_disk_keeps_the_earlier_results(tmp_path, monkeypatch, capsys):
    path, out = study(tmp_path / "a.edf"), tmp_path / "out"
    analyze(path, out, "--no-report", "--picks", "C3")
    before = contents(out)

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    command = ["analyze", str(path), "--out", str(out), "--no-report", "--picks", "C4"]
    assert main([*command, "--overwrite"]) == 1
    assert "No space" in capsys.readouterr().err
    assert contents(out) == before

    (out / "a_parameters.json").unlink()
    monkeypatch.setattr(_analyze, "run_preset", pytest.fail)
    assert main(command) == 1
    assert "Pass --overwrite" in capsys.readouterr().err


@pytest.mark.parametrize("steps", range(6))
def test_a_kill_at_any_step_leaves_one_whole_set(tmp_path, monkeypatch, steps):
    outputs = Outputs(tmp_path, "a")

    def write(text, *endings):
        writers = dict.fromkeys(
            endings, lambda path: path.write_text(text, encoding="utf-8")
        )
        record = {"files": [f"a_{end}" for end in endings], "run": text}
        with outputs.writing(writers, record):
            pass

    write("old", "x.tsv", "y.tsv", "stale.tsv")
    left = [steps]

    def mortal(method):
        def call(*args, **options):
            if left[0] <= 0:
                raise KeyboardInterrupt  # and at every later step, as if killed
            left[0] -= 1
            return method(*args, **options)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", mortal(Path.replace))
        patch.setattr(Path, "unlink", mortal(Path.unlink))
        with pytest.raises(KeyboardInterrupt):
            write("new", "x.tsv", "y.tsv")
    for settled in (False, True):
        if (record := outputs.record()) or settled:
            texts = {
                (tmp_path / name).read_text(encoding="utf-8")
                for name in record["files"]
            }
            assert texts == {record["run"]}
        outputs.prepare(None)
    assert set(contents(tmp_path)) == {*record["files"], "a_parameters.json"}
    assert record["run"] == ("new" if steps else "old")
