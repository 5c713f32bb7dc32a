"""``ouspindles stream``: track a board, an LSL stream, a file or a device."""

import argparse
import signal
import threading
from pathlib import Path
from typing import Any

from .. import stream
from ..io import read_raw
from ..recording import BANDS
from ._options import parse_band
from ._trigger import HELP, make_trigger, report_stimuli, usual_band

# Flags that mean something for some sources only, and those sources.
_ONLY_WITH = {
    "serial_port": ("board",),
    "param": ("board",),
    "send": ("board",),
    "unit": ("board", "lsl", "file"),
    "sfreq": ("board", "file"),
    "reference": ("board", "lsl", "file"),
    "invert": ("board", "lsl", "file"),
    "lsl_type": ("lsl",),
    "source_id": ("lsl",),
    "speed": ("file",),
    "baud": ("device",),
    "host_timeout": ("device",),
}


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"give KEY=VALUE; got {text!r}")
    return key, value


def _speed(text: str) -> float:
    return float("inf" if text == "max" else text)


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "stream",
        help="track a rhythm and announce spindles live",
        description="Follow decay, frequency and noise in a sliding window, and "
        "announce spindles as they happen. Ctrl-C stops.",
    )
    parser.set_defaults(run=_run)
    group = parser.add_argument_group("source")
    add = group.add_mutually_exclusive_group().add_argument
    add("--board", metavar="NAME", help="a BrainFlow board, like cyton or synthetic")
    add("--lsl", metavar="NAME", help="the name of an LSL stream")
    add("--file", type=Path, help="a recording to replay")
    add = group.add_argument
    add(
        "--device",
        metavar="PORT",
        help="firmware that does the tracking: of its own converter, or of the samples "
        "of one of the three above",
    )
    add("--baud", type=int, help="of the device's port (default: 115200)")
    add(
        "--host-timeout",
        type=float,
        metavar="S",
        help="the device holds its pin low once it has not heard from this computer "
        "for so long; 0 for never (default: 3)",
    )
    add("--serial-port", metavar="PORT", help="the board's serial port")
    add(
        "--param",
        type=_pair,
        action="append",
        metavar="KEY=VALUE",
        help="another of BrainFlow's parameters, like mac_address; may be repeated",
    )
    add("--send", action="append", metavar="TEXT", help="a command for the board")
    add("--lsl-type", metavar="TYPE", help="of the LSL stream (default: EEG, if any)")
    add("--source-id", metavar="ID", help="of the LSL stream")
    add("--unit", help="uV, mV, V or AU, for a source that does not state it")
    add("--sfreq", type=float, help="the rate in Hz of a file or board, if not stated")
    add("--speed", type=_speed, help="of a replay: 1 is real time (default), or max")
    add("--picks", nargs="+", metavar="CHANNEL", help="channel names or types")
    add(
        "--reference",
        nargs="+",
        metavar="NAME",
        help="mastoids (the opposite one), linked, average, or channels to subtract",
    )
    add(
        "--invert",
        action=argparse.BooleanOptionalAction,
        help="flip the sign of every electrode (default: of a Cyton under --board)",
    )
    add("--markers", metavar="NAME", help="an LSL marker stream to record as well")
    add("--duration", type=float, metavar="S", help="stop after so many seconds")

    add = parser.add_argument_group("tracking").add_argument
    add(
        "--band",
        type=parse_band,
        nargs="+",
        action="extend",
        help=f"{', '.join(BANDS)} or edges like 8-12; one or more (default: alpha, "
        "or with --trigger sigma, and beta for bursts)",
    )
    add("--window", type=float, default=60, metavar="S", help="default: 60")
    add("--step", type=float, default=10, metavar="S", help="default: 10")
    add(
        "--method",
        choices=("contrast", "envelope", "none"),
        default="contrast",
        help="how to detect spindles (default: contrast)",
    )
    add("--threshold", type=float, help="of contrast; lower is sooner (default: 4.7)")
    add(
        "--fit-range",
        type=parse_band,
        metavar="LOW-HIGH",
        help="frequencies to fit, in Hz",
    )
    add(
        "--suppressions",
        nargs="?",
        type=lambda text: 1e-6 * float(text),
        const=True,
        default=False,
        metavar="UV",
        help="announce the suppressions of anaesthesia (default level: 0.8 uV)",
    )
    add("--twin-check", action="store_true", help="compare each window with its twin")

    add = parser.add_argument_group("stimulation").add_argument
    add(
        "--trigger",
        type=_pair,
        nargs="*",
        action="extend",
        metavar="KEY=VALUE",
        help=HELP,
    )

    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="DIR", help="write tables and the signal here")
    add("--no-raw", action="store_true", help="do not write the signal")
    add("--overwrite", action="store_true", help="replace an earlier run's files")
    add("--view", action="store_true", help="show signal, quality, stimuli and trends")
    add(
        "--blind",
        action="store_true",
        help="do not show which trials are shams; the files still say",
    )
    add(
        "--lsl-out",
        nargs="?",
        const="ouspindles",
        metavar="NAME",
        help="publish on the outlets NAME-estimates, NAME-spindles and so on",
    )
    add("--quiet", action="store_true", help="print no estimates and no events")


def _source(args: argparse.Namespace) -> stream.Source:
    for flag, sources in _ONLY_WITH.items():
        if getattr(args, flag) is not None and not any(
            getattr(args, s) for s in sources
        ):
            raise ValueError(
                f"--{flag.replace('_', '-')} needs --{' or --'.join(sources)}."
            )
    source = _samples(args)
    if args.device is not None:
        return stream.DeviceSource(
            args.device,
            baudrate=115200 if args.baud is None else args.baud,
            feed=source,
            host_timeout=3 if args.host_timeout is None else args.host_timeout or None,
            picks=None if source else args.picks,
        )
    if source is None:
        raise ValueError("Name a source: --board, --lsl, --file or --device.")
    return source


def _samples(args: argparse.Namespace) -> stream.Source | None:
    names = args.reference
    reference = names and (names[0] if len(names) == 1 else names)
    channels = {"picks": args.picks, "reference": reference, "unit": args.unit}
    channels["invert"] = args.invert if args.board else bool(args.invert)
    if args.board is not None:
        params = dict(args.param or ())
        if args.serial_port:
            params["serial_port"] = args.serial_port
        if taken := sorted(set(params) & {"board", "commands", "sfreq", *channels}):
            raise ValueError(f"BrainFlow has no parameter {taken[0]!r}.")
        return stream.BoardSource(
            args.board, commands=args.send or (), sfreq=args.sfreq, **channels, **params
        )
    if args.lsl is not None:
        return stream.LSLSource(
            args.lsl, stype=args.lsl_type, source_id=args.source_id, **channels
        )
    if args.file is None:
        return None
    picks = channels.pop("picks") if reference is None else "all"
    raw = read_raw(args.file, sfreq=args.sfreq, **channels)
    speed = {None: 1.0, float("inf"): None}.get(args.speed, args.speed)
    source = stream.FileSource(raw, picks=picks, speed=speed)
    source.name = f"the file {args.file.name}"
    return source


def _sinks(args: argparse.Namespace, source: stream.Source) -> list[stream.Sink]:
    sinks: list[stream.Sink] = [stream.Terminal(quiet=args.quiet, blind=args.blind)]
    if args.out:
        sinks.append(stream.TableWriter(args.out, overwrite=args.overwrite))
        if source.has_samples and not args.no_raw:
            header = args.out / "raw.vhdr"
            if (
                args.file
                and args.file.resolve().with_suffix(".vhdr") == header.resolve()
            ):
                raise ValueError("--out would replace the file that is replayed.")
            sinks.append(stream.RawWriter(header, overwrite=args.overwrite))
    if args.twin_check:
        if not source.has_samples:
            raise ValueError("--twin-check needs the signal, which a device keeps.")
        table = args.out and args.out / "twin.tsv"
        sinks.append(stream.TwinCheck(table, overwrite=args.overwrite))
    if args.lsl_out:
        sinks.append(stream.LSLOutlets(args.lsl_out))
    if args.view:
        sinks.append(stream.LiveView(blind=args.blind))
    return sinks


def _tracked_signal(args: argparse.Namespace, source: stream.Source) -> Any:
    if isinstance(source, stream.FileSource):
        return source._raw
    return args.out if source.has_samples and not args.no_raw else None


def _run(args: argparse.Namespace) -> int:
    trigger = None if args.trigger is None else make_trigger(dict(args.trigger))
    source, stop = _source(args), threading.Event()
    previous = signal.signal(signal.SIGTERM, lambda *_: stop.set())
    try:
        summary = stream.run(
            source,
            args.band or usual_band(trigger),
            sinks=_sinks(args, source),
            duration=args.duration,
            stop=stop,
            trigger=trigger,
            markers=args.markers,
            window=args.window,
            step=args.step,
            method=None if args.method == "none" else args.method,
            threshold=args.threshold,
            fit_range=args.fit_range,
            suppressions=args.suppressions,
        )
    finally:
        signal.signal(signal.SIGTERM, previous)
    if not summary.n_samples:
        raise RuntimeError(
            f"No usable sample came from {source.name}. Check the source."
        )
    print(
        f"Stopped after {summary.duration:.1f} s. Estimates: {summary.n_estimates}. "
        f"Spindles: {summary.n_spindles}. Gaps: {summary.n_gaps} "
        f"({summary.n_lost} samples)."
        + f" Suppressions: {summary.n_suppressions}." * bool(args.suppressions)
        + (f" Files are in {args.out}." if args.out else "")
    )
    if args.out:  # an earlier run's must not pass for this one's
        for name in ("stimuli.tsv", "stimuli.png") * args.overwrite:
            (args.out / name).unlink(missing_ok=True)
    if trigger:
        report_stimuli(trigger, _tracked_signal(args, source), args.out, args.blind)
    return 0
