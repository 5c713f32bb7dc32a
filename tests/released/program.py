"""A user's program, written against the first release (eeaf5a5). Never edit it.

It prints, as JSON, the columns of every table and the files that the commands write.
``expected.json`` is what it printed with that release.
"""

import contextlib
import json
import sys
from pathlib import Path

import numpy as np

import mne_ouspindles as ous
from mne_ouspindles.cli import main


def simulate(freq, seed, decay=3.0):
    focus = ous.OUProcess(decay, freq, decay * 1e-10)
    return ous.simulate_raw(focus, 150, 125, rng=seed).raw


def in_python(folder):
    raw, stages = simulate(13, 0), ["N2"] * 3 + ["N3"] * 2
    spindles = raw.ou.detect_spindles(method="envelope", hypnogram=stages)
    spindles.save(folder / "spindles.npz")
    assert len(ous.read_result(folder / "spindles.npz")) == len(spindles) > 10
    assert len(spindles.annotate(raw.copy()).annotations) >= len(spindles)
    fit = ous.fit_ou(raw, "sigma")
    focus = fit.to_process()
    assert abs(focus.freq - 13) < 0.3
    assert 2 < focus.decay < 4.5
    projection, track = ous.project_ou(raw), ous.track_ou(raw, "sigma")
    off = ous.burst_nonlinearity(simulate(20, 1), rng=0)
    on = ous.burst_nonlinearity(simulate(20, 2, 9.0), off.bands, rng=0)
    comparison = ous.compare_bursts(off, on)
    coupling = ous.coupling_functions(raw, hypnogram=stages, rng=0)
    phases = np.outer([2.0, 10.0], np.arange(6000) / 100 * 2 * np.pi)
    phases += np.random.default_rng(0).normal(0, 0.02, phases.shape).cumsum(axis=1)
    results = [
        spindles,
        spindles.compare(spindles),
        spindles.statistics(),
        spindles.intermittency(),
        fit,
        projection,
        track,
        off,
        off.profile,
        comparison,
        ous.compare_burst_group({"a": comparison, "b": comparison}),
        ous.envelope_drift(simulate(20, 1), rng=0),
        ous.fit_envelope_model(off.profile, max_degree=1, rng=0),
        coupling,
        ous.compare_coupling_group({"a": coupling, "b": coupling}),
        ous.infer_coupling(*phases, 100.0, rng=0),
        ous.wavelet_power(raw),
    ]
    names = """to_data_frame coverage summary runs_test matches durations background
    spectra band_errors slopes regimes bursts density subjects windows coefficients
    compare_stages trend front_to_back terms""".split()  # noqa: SIM905
    for result in results:
        for name in names:
            table = getattr(result, name, None)
            table = table() if callable(table) else table
            if hasattr(table, "columns"):
                yield f"{type(result).__name__}.{name}", list(table.columns)

    update = ous.stream.Tracker(125.0, 1, "sigma").process(raw.get_data())
    assert update.estimates
    for name in ("Update", "Estimate", "Spindle", "Phase", "Gap"):
        yield f"stream.{name}", list(getattr(ous.stream, name)._fields)


def on_the_command_line(folder):
    rows = ["recording\tsubject\tcondition"]
    for seed, (subject, condition) in enumerate(["ax", "ay", "bx", "by"]):
        simulate(20, seed).save(folder / f"{subject}{condition}_raw.fif")
        rows.append(f"{subject}{condition}_raw.fif\t{subject}\t{condition}")
    (folder / "manifest.tsv").write_text("\n".join(rows))
    simulate(13, 0).save(night := folder / "night_raw.fif")
    (folder / "stages.txt").write_text("N2\n" * 5)
    commands = {
        "sleep": ["analyze", night, "--hypnogram", folder / "stages.txt", "--coupling"],
        "anesthesia": ["analyze", night, "--preset", "anesthesia", "--band", "sigma"],
        "batch": ["batch", folder / "manifest.tsv", "--preset", "beta"],
        "stream": ["stream", "--file", night, "--speed", "max", "--band", "sigma"],
    }
    for name, arguments in commands.items():
        assert main([*map(str, arguments), "--out", str(folder / name)]) == 0
        for path in sorted(p for p in (folder / name).rglob("[!.]*") if p.is_file()):
            fields = []
            if path.suffix == ".tsv":
                fields = path.read_text(encoding="utf-8").split("\n")[0].split("\t")
            elif path.name.endswith("parameters.json"):
                fields = sorted(json.loads(path.read_text(encoding="utf-8")))
            yield path.relative_to(folder).as_posix(), fields


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        folder = Path(sys.argv[1])
        seen = dict(in_python(folder)) | dict(on_the_command_line(folder))
    print(
        json.dumps({name: " ".join(fields) for name, fields in seen.items()}, indent=0)
    )
