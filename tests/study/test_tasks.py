"""What the command makes of its workers. Real processes are in tests/cli."""

import io
import json
import shutil
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from mne_ouspindles.cli import main
from mne_ouspindles.pipeline._job import Settings, Source
from mne_ouspindles.study import _batch, _executors, _task
from tests.helpers import make_raw, pink
from tests.io.hypnograms.test_formats import CASES
from tests.sleep.check.test_check import LABELS, simulate_night


@pytest.fixture
def batch(tmp_path, monkeypatch):
    """Run the command in this process, with a worker that a test may replace."""

    def run(source, worker=_task.run_task):
        monkeypatch.setattr(
            _batch, "run_locally", lambda tasks, _: enumerate(map(worker, tasks))
        )
        out = tmp_path / "out"
        code = main(["batch", str(source), "--out", str(out), "--no-report"])
        return code, pd.read_csv(out / "status.tsv", sep="\t")

    return run


def test_a_mouse_is_analysed_in_nrem(batch, tmp_path):
    assert batch(CASES / "bids_mouse")[0] == 0
    coverage = pd.read_csv(tmp_path / "out/tables/coverage.tsv", sep="\t")
    own = coverage.query("analysis == 'spindles'")
    seconds = own.groupby("stage").minutes.sum() * 60
    assert seconds.to_dict() == pytest.approx({"W": 8, "NREM": 16, "R": 12})
    assert set(own.query("status != 'stage not selected'").stage) == {"NREM"}


def test_missing_hypnograms_and_a_name_that_the_console_lacks(
    batch, tmp_path, monkeypatch, capsys
):
    data = shutil.copytree(CASES / "folder_same_stem", tmp_path / "data")
    shutil.copy(data / "n1.edf", data / "Łódź.edf")
    shutil.copy(data / "n1.txt", data / "Łódź_second_rater.txt")
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console)
        code, status = batch(data)
    assert (code, status.hypnogram.fillna("").tolist()) == (0, ["n1.txt", ""])
    assert "no hypnogram, unlike others" in status.message[1]
    assert "Łódź_second_rater.txt, which was not used" in status.message[1]
    assert "1 of 2 recordings have no hypnogram" in capsys.readouterr().err
    assert b"\\u0141" in console.buffer.getvalue()


def test_guessed_and_contradicted_stages_are_said_aloud(batch, tmp_path, capsys):
    data = tmp_path / "data"
    data.mkdir()
    simulate_night().crop(0, 1500, include_tmax=False).save(data / "a_raw.fif")
    codes = {"W": "3", "N1": "1", "N2": "0"}
    (data / "a_stages.txt").write_text(
        "\n".join(codes[s] for s in LABELS[:50]), encoding="utf-8"
    )
    assert "contradict the signal" in batch(data)[1].message[0]
    console = capsys.readouterr().err
    assert "do not fit the signal in 1 recordings" in console
    assert "is a guess in 1 recordings" in console


def test_workers_with_another_disk_or_version_fail(batch, tmp_path):
    data = shutil.copytree(CASES / "folder_same_stem", tmp_path / "data")
    assert batch(data)[0] == 0
    (data / "n1.txt").write_text("N2\nN2\n", encoding="utf-8")
    for change, reason in [
        ({"beacon": tmp_path / "elsewhere" / ".run"}, "same output folder"),
        ({"folder": tmp_path / "elsewhere"}, "same output folder"),
        ({"version": "0.0.1"}, "Install one version"),
    ]:
        code, status = batch(data, lambda t, c=change: _task.run_task(t._replace(**c)))
        assert (code, status.status[0]) == (1, "failed")
        assert reason in status.message[0]
        assert not list(tmp_path.glob("out/tables/*"))


def test_the_fingerprint_covers_every_split_and_inherited_sidecars(tmp_path):
    def fingerprint(source):
        task = _task.Task(source, Settings(), tmp_path, tmp_path, "")
        return _task._fingerprint(task)

    raw = make_raw(np.tile(pink(100, 1000), (12, 1)), 1000)
    parts = raw.save(tmp_path / "a_raw.fif", split_size=1_400_000, buffer_size_sec=1)
    assert len(parts) > 10
    before = fingerprint(Source(parts[0]))
    content = bytearray(parts[-1].read_bytes())
    content[-200] ^= 1
    parts[-1].write_bytes(content)
    assert fingerprint(Source(parts[0])) != before

    root = shutil.copytree(CASES / "bids_mouse", tmp_path / "bids")
    source = Source(*sorted(root.glob("sub-01/eeg/*")))
    before = fingerprint(source)
    (root / "task-sleep_events.json").write_text(json.dumps({}), encoding="utf-8")
    assert fingerprint(source) != before


def test_only_the_task_that_kills_its_process_fails(monkeypatch):
    def pool(waiting, indices, workers):
        for first in range(0, len(indices), workers):
            running = indices[first : first + workers]
            if "large" in map(waiting.get, running):
                return
            for index in running:
                yield index, _task.Outcome(waiting.pop(index))

    monkeypatch.setattr(_executors, "_run_pool", pool)
    outcomes = sorted(_executors.run_locally(["a", "large", "b", "large", "c"], 3))
    assert [o.status for _, o in outcomes] == ["a", "failed", "b", "failed", "c"]


def test_a_task_that_shared_a_dead_worker_is_tried_alone(monkeypatch):
    """Dask is a stand-in here: all that is submitted with the large file dies."""

    class KilledWorker(Exception):
        pass

    class Future(SimpleNamespace):
        __hash__ = object.__hash__

        def result(self):
            if self.killed:
                raise KilledWorker
            return _task.Outcome("done")

    class Client(io.StringIO):
        loop = None

        def __init__(self, *_, **__):
            super().__init__()

        def submit(self, _, task, pure):
            return Future(task=task)

    def as_completed(futures, loop):
        for future in futures:
            future.killed = any(other.task == "large" for other in futures)
            yield future

    dask = SimpleNamespace(
        Client=Client, KilledWorker=KilledWorker, as_completed=as_completed
    )
    monkeypatch.setitem(sys.modules, "distributed", dask)
    outcomes = sorted(_executors.run_on_cluster(["a", "large", "b"], "unused"))
    assert [outcome.status for _, outcome in outcomes] == ["done", "failed", "done"]
