"""Batches in real processes, with a real Dask cluster on 127.0.0.1."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import mne
import pandas as pd
import psutil
import pytest

import mne_ouspindles as ous
from mne_ouspindles._util.files import locked
from mne_ouspindles.cli import main
from mne_ouspindles.pipeline._analyze import Outputs
from mne_ouspindles.pipeline._job import Source
from mne_ouspindles.study import _batch, find_cohort
from mne_ouspindles.study._group import write_group
from mne_ouspindles.study._task import run_task
from tests.helpers import require_module

ENV = os.environ | {"PYTHONPATH": str(Path(ous.__file__).parents[1])}
LOOPBACK = [
    "--host",
    "127.0.0.1",
    "--no-dashboard",
    "--dashboard-address",
    "127.0.0.1:0",
]


def simulate(path, decay, seed, freq=13.0):
    focus = ous.OUProcess(decay, freq, decay * 1e-10)
    ous.simulate_raw(focus, 90, 100, rng=seed).raw.save(path, overwrite=True)


def table(path):
    return pd.read_csv(path, sep="\t")


def statuses(out):
    return table(out / "status.tsv").status.tolist()


def tables(out):
    return {
        p.name: p.read_text(encoding="utf-8")
        for f in ("tables", "group")
        for p in (out / f).glob("*.tsv")
    }


def records(out):
    return {
        p.name: p.stat().st_mtime_ns
        for p in out.glob("recordings/*/[!.]*parameters.json")
    }


def wait_for(condition):
    deadline = time.monotonic() + 150
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


@contextmanager
def held(out, name):
    """Keep a recording from being finished, so that a kill comes in time."""
    (out / "recordings" / name).mkdir(parents=True)
    with locked(out / "recordings" / name / ".lock"):
        yield


@contextmanager
def in_this_process():
    """Spare the start of workers, where they are not what is tested."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            _batch, "run_locally", lambda tasks, _: enumerate(map(run_task, tasks))
        )
        yield


@pytest.fixture
def start(tmp_path_factory):
    started, env = [], dict(ENV)
    if env.pop("PYTHONDONTWRITEBYTECODE", None):
        # Or else each of a dozen processes compiles pandas, SciPy and numba anew.
        env["PYTHONPYCACHEPREFIX"] = str(tmp_path_factory.getbasetemp() / "bytecode")

    def launch(*arguments):
        command = [sys.executable, "-m", *map(str, arguments)]
        started.append(subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A manifest of two subjects in two conditions, and the folder of a serial run."""
    root = tmp_path_factory.mktemp("study")
    rows = ["recording\thypnogram\tsubject\tcondition"]
    (root / "stages.txt").write_text("N2\nN2\nN2\n", encoding="utf-8")
    for index in range(4):
        simulate(root / f"r{index}_raw.fif", (2, 6)[index % 2], index)
        rows.append(
            f"r{index}_raw.fif\tstages.txt\t=s{index // 2}\t{('off', 'on')[index % 2]}"
        )
    (root / "study.tsv").write_text("\n".join(rows), encoding="utf-8")
    arguments = [
        "batch",
        str(root / "study.tsv"),
        "--method",
        "envelope",
        "--coupling",
        "--no-report",
        "--out",
    ]
    with in_this_process():
        assert main([*arguments, str(root / "local")]) == 0
    return arguments, root / "local"


def test_tables_are_tidy(study, tmp_path):
    out = study[1]
    fits = table(out / "tables" / "fit.tsv")
    assert fits.subject.tolist() == ["'=s0", "'=s0", "'=s1", "'=s1"]
    alone = ous.read_raw(out.parent / "r3_raw.fif").ou.fit_ou("sigma").to_data_frame()
    assert fits.decay[3] == pytest.approx(alone.decay.item())
    decay = table(out / "group" / "summary.tsv").query("measure == 'decay'")
    assert decay["median"].tolist() == pytest.approx([2, 6], rel=0.3)
    pooled = table(out / "group" / "coupling_2_on.tsv")
    strengths = (
        table(out / "tables" / "coupling.tsv").query("condition == 'on'").strength
    )
    assert pooled.strength[0] == pytest.approx(strengths.median())
    assert not list(out.rglob("*.html"))
    cohort = find_cohort(Source(out.parent / "study.tsv"), out)
    finished = {m.name: Outputs(out / "recordings" / m.name, m.name) for m in cohort}
    write_group(cohort, finished, table(out / "status.tsv"), tmp_path)
    assert "Every subject" in (tmp_path / "group_report.html").read_text(
        encoding="utf-8"
    )


@in_this_process()
def test_a_corrupt_file_fails_alone_and_a_rerun_does_only_what_changed(
    tmp_path, capsys
):
    data, out = tmp_path / "data", tmp_path / "out"
    data.mkdir()
    simulate(data / "a_raw.fif", 2, 0)
    (data / "b.edf").write_bytes(b"0" * 999)
    arguments = ["batch", str(data), "--out", str(out), "--no-report"]
    assert main(arguments) == 1
    assert "1 of 2 recordings failed" in capsys.readouterr().err
    assert statuses(out) == ["done", "failed"]
    assert "header is damaged" in table(out / "status.tsv").message[1]
    before = tables(out)
    (data / "b.edf").unlink()
    (data / "a_raw.fif").touch()
    assert main(arguments) == 0
    assert (statuses(out), tables(out)) == (["skipped"], before)
    simulate(data / "a_raw.fif", 2, 1)
    for options in ([], ["--band", "10-16"]):
        assert main(arguments + options) == 0
        assert statuses(out) == ["done"]
        assert tables(out) != before
        before = tables(out)
    for last, status in ((options, "done"), ([*options, "--no-report"], "skipped")):
        assert main(arguments[:-1] + last) == 0
        assert statuses(out) == [status]
        assert (out / "recordings" / "a_raw" / "a_raw_report.html").exists()
        assert (out / "group_report.html").exists() == (status == "done")


def test_killing_the_command_loses_and_repeats_nothing(study, tmp_path, start):
    with held(tmp_path, "r2_raw"):
        command = start("mne_ouspindles", *study[0], tmp_path, "--n-jobs", 1)
        wait_for(lambda: records(tmp_path))
        workers = psutil.Process(command.pid).children()
        command.kill()
        command.wait()
        wait_for(lambda: not any(map(is_alive, workers)))
    finished = records(tmp_path)
    assert len(finished) < 4
    with in_this_process():
        assert main([*study[0], str(tmp_path)]) == 0
    assert statuses(tmp_path).count("skipped") == len(finished)
    assert finished.items() <= records(tmp_path).items()
    assert tables(tmp_path) == tables(study[1])


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def a_worker_of(command):
    children = psutil.Process(command.pid).children(recursive=True)
    return [one for one in children if "--multiprocessing-fork" in one.cmdline()][-1]


def test_a_second_batch_into_one_folder_is_refused(study, tmp_path, capsys):
    with locked(tmp_path / ".lock"):
        assert main([*map(str, study[0]), str(tmp_path)]) == 1
    assert "Another batch is writing" in capsys.readouterr().err
    assert not records(tmp_path)


def test_killing_a_local_worker_loses_nothing(study, tmp_path, start):
    with held(tmp_path, "r2_raw"), held(tmp_path, "r3_raw"):
        command = start("mne_ouspindles", *study[0], tmp_path, "--n-jobs", 2)
        wait_for(lambda: len(records(tmp_path)) == 2)
        a_worker_of(command).kill()
    assert command.wait() == 0
    assert tables(tmp_path) == tables(study[1])


def test_a_cluster_that_loses_a_worker_gives_the_local_tables(study, tmp_path, start):
    require_module("distributed")
    contact, out = tmp_path / "scheduler.json", tmp_path / "out"
    start(
        "distributed.cli.dask_scheduler",
        *LOOPBACK,
        "--port",
        0,
        "--scheduler-file",
        contact,
    )
    wait_for(
        lambda: contact.exists() and contact.read_text(encoding="utf-8").endswith("}")
    )
    address = json.loads(contact.read_text(encoding="utf-8"))["address"]
    assert address.startswith("tcp://127.0.0.1:")
    worker = "distributed.cli.dask_worker", address, *LOOPBACK, "--no-nanny"
    doomed = start(*worker, "--nthreads", 1)
    command = start("mne_ouspindles", *study[0], out, "--scheduler", address)
    finished = wait_for(lambda: records(out))
    doomed.kill()
    start(*worker, "--nthreads", 1)
    assert command.wait() == 0
    assert "failed" not in statuses(out)
    assert finished.items() < records(out).items()
    assert tables(out) == tables(study[1])


@in_this_process()
def test_two_conditions_of_bursts_share_a_band(tmp_path):
    rows = ["recording,subject,condition"]
    for index in range(4):
        simulate(tmp_path / f"r{index}_raw.fif", (2, 9)[index % 2], index, 18 + index)
        rows.append(f"r{index}_raw.fif,s{index // 2},{('off', 'on')[index % 2]}")
    (tmp_path / "m.csv").write_text("\n".join(rows), encoding="utf-8")
    out = tmp_path / "out"
    assert (
        main(
            [
                "batch",
                str(tmp_path / "m.csv"),
                "--preset",
                "beta",
                "--no-report",
                "--out",
                str(out),
            ]
        )
        == 0
    )
    low = table(out / "tables" / "profile_summary.tsv").low
    assert low[0] == low[1] != low[2] == low[3]
    assert (table(out / "group" / "bursts_subjects.tsv").duration_diff > 0).all()
    group = ous.read_result(out / "group" / "bursts.npz")
    assert isinstance(group, ous.BurstGroup)
    ous.add_to_report(mne.Report(), group)
