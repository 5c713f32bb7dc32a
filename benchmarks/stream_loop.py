"""The closed loop for a whole night: its safety, slow waves, the gate, and bursts.

Real sleep is DREAMS excerpts 1 to 4 (Devuyst et al. 2011), pyDYNAM-O's recording, and a
whole night of UCDDB. The 14 sleepers of ``scalp_sleep`` are in no regression.
"""

import sys
import warnings

import mne
import numpy as np
import pandas as pd
from scipy.signal import butter, lfilter

import mne_ouspindles as ous
from benchmarks.common import data_dir, report
from benchmarks.nights import as_raw, sleepers, ucddb
from mne_ouspindles import stream
from tests.confounds import aroused, hazards

WAVES = {"target": "slow_wave", "latency": 0.04}


def load_sleep():
    """Return each recording's samples, rate, and stage in every second."""
    nights = sleepers() | {"UCDDB": (night := ucddb())}
    night.volts[:] *= 25e-6 / night.volts.std()
    return {name: (one.volts, one.sfreq, one.every(1)) for name, one in nights.items()}


class Gate(stream.Sink):
    def __init__(self):
        self.moves = []

    def gate(self, time, is_open, reason):
        self.moves.append((time, is_open, reason))

    def is_open(self, times):
        when, states, _ = zip(*self.moves, strict=True)
        return np.array(states)[np.searchsorted(when, times, "right") - 1]


def play(volts, sfreq, band="sigma", threshold=None, **rules):
    """Return the decisions of a replay, its gate, and its trigger."""
    trigger, gate = stream.Trigger(**{"seed": 0} | rules), Gate()
    source = stream.FileSource(as_raw(volts, sfreq), speed=None)
    stream.run(source, band, trigger=trigger, sinks=[gate], threshold=threshold)
    table = pd.DataFrame(trigger.decisions, columns=stream.Decision._fields)
    return table, gate, trigger


def stimuli(volts, sfreq, **rules):
    return play(volts, sfreq, **rules)[0].query("status == 'ok'")["time"].to_numpy()


def safety(nights):
    """Stimuli on a hazard, for which the clean signal has no decision within 0.7 s."""
    extra, dead = {}, []
    for volts, sfreq, stages in nights.values():
        first = min(np.argmax(stages == "N2") * sfreq, len(volts) - 600 * sfreq)
        part = volts[first : first + 600 * sfreq]
        for target in ("spindle", "slow_wave"):
            clean = play(part, sfreq, target=target)[0]["decided_at"].to_numpy()
            for name, hazard in hazards(len(part), sfreq, 1).items():
                times = stimuli(part + hazard, sfreq, target=target)
                count = sum(
                    abs(clean - time).min() > 0.7
                    and abs(
                        hazard[round((time - 0.7) * sfreq) : int(time * sfreq)]
                    ).max()
                    > 1e-6
                    for time in times
                )
                extra.setdefault(f"{target}, {name}", []).append(int(count))
        planned = play(part, sfreq, delayed=1)[0].query("status == 'ok'")["decided_at"]
        for index, time in enumerate(planned):
            cut = part[: round((time + 3) * sfreq)].copy()
            at = round((time + 0.2) * sfreq)
            cut[at:] = (0, np.nan, cut[at])[index % 3]
            dead.append(np.sum(stimuli(cut, sfreq, delayed=1) > time + 0.2))
    for name, counts in extra.items():
        report(f"{name}: most in 10 min", max(counts), "2", max(counts) <= 2)
    report(
        f"given of {len(dead)}, after the signal died", sum(dead), "0", not any(dead)
    )


def coverage(nights):
    found = {
        name: ous.detect_spindles(as_raw(*night[:2])).to_data_frame()
        for name, night in nights.items()
    }
    for label, rules in {
        "": {},
        " with no guard": {"clean": 0},
        " at a threshold of 3.5": {"threshold": 3.5},
    }.items():
        hits = []
        for name, (volts, sfreq, _) in nights.items():
            times = stimuli(volts, sfreq, **rules)
            for onset, duration in found[name][["onset", "duration"]].to_numpy():
                hits.append(
                    np.any(abs(times - onset - duration / 2) < duration / 2 + 0.2)
                )
        share = float(np.mean(hits))
        what = f"share of {len(hits)} offline spindles with a stimulus{label}"
        report(what, share, "0.75", share >= 0.75)


def slow_waves(nights):
    for label, phase, corner, stated in (
        ("crest", 0, 0, 0),
        ("trough", np.pi, 0, 0),
        ("crest behind 0.3 Hz, unstated", 0, 0.3, 0),
        ("crest behind 0.3 Hz, stated", 0, 0.3, 0.3),
    ):
        errors, rates = [], []
        for volts, sfreq, stages in nights.values():
            seen = volts
            if corner:
                seen = lfilter(*butter(1, corner, "high", fs=sfreq), volts)
            trigger = play(seen, sfreq, phase=phase, highpass=stated, **WAVES)[2]
            trigger._params["highpass"] = 0  # the truth has passed no amplifier
            table = stream.measure_stimuli(
                as_raw(volts, sfreq), trigger
            ).to_data_frame()
            errors.append(table["error"].dropna().to_numpy())
            seconds = table["time"].dropna().astype(int).clip(upper=len(stages) - 1)
            rates.append(60 * np.sum(stages[seconds] == "N3") / np.sum(stages == "N3"))
        shares = [np.mean(abs(each) <= np.pi / 4) for each in errors]
        pooled = np.concatenate(errors)
        share = float(np.mean(abs(pooled) <= np.pi / 4))
        report(
            f"{label}: share of {len(pooled)} within 45°", share, "0.85", share >= 0.85
        )
        report("  mean error, °", float(np.angle(np.exp(1j * pooled).mean(), deg=True)))
        report("  least rate in N3, per minute", min(rates), "6", min(rates) >= 6)
        print("  by recording:", np.round(shares, 2), np.round(rates, 1))


def gate(nights):
    rows = {}
    for name, (volts, sfreq, stages) in nights.items():
        row = rows[name] = {}
        for target in ("spindle", "slow_wave"):
            table, moves, _ = play(volts, sfreq, target=target, gate="nrem")
            seconds = table["time"].dropna().astype(int).clip(upper=len(stages) - 1)
            row[f"{target}s"] = len(seconds)
            row[f"{target} W/R"] = np.isin(stages[seconds], ["W", "R"]).mean()
        asleep = np.flatnonzero(np.isin(stages, ["N2", "N3"]))
        row["seconds"], row["open"] = len(asleep), moves.is_open(asleep).mean()
    table = pd.DataFrame(rows).T
    print(table.round(3).to_string())
    for target in ("spindle", "slow_wave"):
        share = np.average(table[f"{target} W/R"], weights=table[f"{target}s"])
        report(
            f"{target}: share of stimuli in wake or REM", share, "0.02", share <= 0.02
        )
    share = np.average(table["open"], weights=table["seconds"])
    report("share of N2 and N3 with an open gate", share, "0.8", share >= 0.8)


def unseen_sleepers():
    """Each one's N2 is followed by their waking EEG, at C3 against the far ear."""
    shares, delays = [], {"simulated arousals": [], "splices to quiet wake": []}
    for path in sorted((data_dir() / "scalp_sleep").glob("*_N2.edf")):
        asleep, awake = (
            np.subtract(*ous.read_raw(each).get_data(["C3", "TP10"]))
            for each in (path, path.with_name(path.name.replace("N2", "W")))
        )
        shares.append(
            [
                play(x, 100, gate="nrem")[1]
                .is_open(np.arange(22, len(x) // 100))
                .mean()
                for x in (asleep, awake)
            ]
        )
        for end in range(40, len(asleep) // 100 - 5, 20):
            before = asleep[: end * 100]
            after = awake[end % 100 * 100 :][:1000]
            spliced = np.r_[before, after - after[0] + before[-1]]
            for name, volts in zip(
                delays, (aroused(asleep, 100, end), spliced), strict=True
            ):
                moves = play(volts, 100, gate="nrem")[1]
                if moves.is_open(end):
                    later = [t - end for t, *_ in moves.moves if t > end]
                    delays[name].append(min(later, default=np.inf))
    opened, wrongly = np.mean(shares, axis=0)
    report("unseen sleepers: open in N2", opened, "0.8", opened >= 0.8)
    report("  open in wake", wrongly)
    print("  by sleeper:", *np.round(shares, 2).T, sep="\n  ")
    for name, seconds in delays.items():
        soon = float(np.mean(np.less_equal(seconds, 2)))
        report(f"closed within 2 s, of {len(seconds)} {name}", soon, "1", soon == 1)
        report("  median, s", np.median(seconds))


def bursts():
    """A hit is the first output that overlaps an offline burst, after the first 2 s."""
    cortex = np.load(data_dir() / "beta/motor_cortex.npy").ravel()
    raw = ous.read_raw(next((data_dir() / "beta").glob("*.vhdr"))).pick(["dbs", "ecog"])
    signals = [5e-5 * (x - x.mean()) / x.std() for x in (cortex, *raw.get_data())]
    for label in ("beta", "the peak ± 3 Hz"):
        delays, total = [], 0
        for volts in signals:
            profile = ous.burst_profile(as_raw(volts, 1000), "beta")
            peak, truth = (
                profile.summary()["peak_freq"][0],
                profile.bursts.query("onset > 2"),
            )
            band = "beta" if label == "beta" else (peak - 3, peak + 3)
            table = play(volts, 1000, band, target="burst", sustain=True)[0]
            trials = table.query("condition != 'none'").groupby("trial")["time"]
            spans = np.c_[trials.min(), trials.max()]
            spans = spans[spans[:, 0] < len(volts) / 1000 - 0.5]
            unused = list(truth[["onset", "duration"]].itertuples(index=False))
            total += len(unused) + len(spans)
            for on, off in spans:
                if met := [b for b in unused if b[0] < off and on < sum(b) + 0.05]:
                    unused.remove(met[0])
                    delays.append(on - met[0].onset)
        f1, late = 2 * len(delays) / total, np.array(delays) * 1e3
        report(f"bursts in {label}: F1", f1, "0.8", f1 >= 0.8)
        report("  median delay, ms", np.median(late), "100", np.median(late) <= 100)
        report("  F1 of those within 100 ms", 2 * np.sum(late <= 100) / total)


def main():
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    nights = load_sleep()
    for part in (safety, coverage, slow_waves, gate, unseen_sleepers, bursts):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(*[nights] * part.__code__.co_argcount)


if __name__ == "__main__":
    main()
