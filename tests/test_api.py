"""The public names are promised for good. ``api.txt`` holds them, one a line."""

import argparse
import inspect
import re
from pathlib import Path

import mne_ouspindles as ous
from mne_ouspindles.cli import _analyze, _batch, _demo, _stream
from mne_ouspindles.results import Result

ROOT = Path(__file__).parents[1]


def arguments(name, function):
    """Yield a line per argument, with its place unless it is keyword-only."""
    parameters = [
        p for p in inspect.signature(function).parameters.values() if p.name != "self"
    ]
    for place, parameter in enumerate(parameters):
        where = "*" if parameter.kind >= parameter.KEYWORD_ONLY else place
        default = (
            "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        )
        yield f"{name}({where}: {parameter.name}{default})"


def surface():
    for prefix, module in (("", ous), ("stream.", ous.stream)):
        for name in sorted(set(module.__all__) - {"stream", "__version__"}):
            item, name = getattr(module, name), prefix + name
            yield name
            is_class = inspect.isclass(item)
            if is_class and issubclass(item, Exception):
                continue
            if not (is_class and issubclass(item, Result)):
                yield from arguments(name, item)
            for member in dir(item) if is_class and not issubclass(item, tuple) else ():
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isroutine(method := getattr(item, member)):
                        yield from arguments(f"{name}.{member}", method)
    commands = argparse.ArgumentParser().add_subparsers()
    for command in (_demo, _analyze, _batch, _stream):
        command.add_parser(commands)
    for name, parser in commands.choices.items():
        flags = re.findall(r"--[a-z-]+", parser.format_usage())
        yield from (f"ouspindles {name} {flag}" for flag in flags)


def test_the_surface_is_the_promised_one():
    promised, present = (
        set((ROOT / "tests" / "api.txt").read_text(encoding="utf-8").splitlines()),
        set(surface()),
    )
    assert not promised - present, "These are promised to users, and must come back."
    assert not present - promised, (
        "If these are meant to be public, add them to api.txt."
    )


def test_the_manual_lists_every_name():
    listed = re.findall(
        r"^   (\w+)$",
        (ROOT / "docs" / "api.md").read_text(encoding="utf-8"),
        re.MULTILINE,
    )
    public = {*ous.__all__, *ous.stream.__all__} - {"stream", "__version__"}
    assert sorted(listed) == sorted(public)
