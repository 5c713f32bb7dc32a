"""The examples of the docstrings and of the manual print what they say they do."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import pytest

import mne_ouspindles as ous

from .helpers import require_module
from .stream.lsl import confine_lsl

ROOT = Path(__file__).parents[1]
PUBLIC = {
    prefix + name: getattr(module, name)
    for prefix, module in (("", ous), ("stream.", ous.stream))
    for name in module.__all__
    if callable(getattr(module, name))
}
EXTRAS = {
    "stream.BoardSource": "brainflow",
    "stream.LSLOutlets": "mne_lsl",
    "stream.LSLSource": "mne_lsl",
}
PAGES = {
    path.relative_to(ROOT / "docs").as_posix(): path.read_text(encoding="utf-8")
    for pattern in ("*.md", "guides/*.md", "methods/*.md")
    for path in sorted((ROOT / "docs").glob(pattern))
}


def run_examples(text, name):
    """Run the examples in a text, and return the variables that they leave."""
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    assert any(example.want and not example.options for example in test.examples)
    report = []
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE
    )
    outcome = runner.run(test, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)
    return test.globs


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    member = PUBLIC[name]
    _, heading, text = inspect.cleandoc(member.__doc__).partition("Examples\n--------")
    assert heading, f"{name} needs an Examples section."
    if extra := EXTRAS.get(name):
        require_module(extra)
        if extra == "mne_lsl":
            confine_lsl(tmp_path)
    monkeypatch.chdir(tmp_path)
    left = run_examples(text, name).values()
    is_made = inspect.isclass(member) and any(isinstance(x, member) for x in left)
    assert is_made or re.search(rf"ous\.{name}\b", text), "It shows something else."


@pytest.mark.parametrize("name", PUBLIC)
def test_a_paper_that_a_docstring_names_is_in_its_references(name):
    text, _, references = PUBLIC[name].__doc__.partition("References\n")
    named = re.findall(r"([A-Z]\w+)(?:\s+et\s+al\.|\s+and\s+Stankovski)", text)
    assert [author for author in named if author not in references] == []


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    write = runpy.run_path(ROOT / "docs" / "simulated.py")["write_recordings"]
    return write(tmp_path_factory.mktemp("manual"))


@pytest.mark.parametrize("page", [page for page in PAGES if ">>> " in PAGES[page]])
def test_a_page_prints_what_it_shows(page, recordings, monkeypatch):
    monkeypatch.chdir(recordings)
    run_examples(re.sub(r"^```.*", "", PAGES[page], flags=re.MULTILINE), page)


@pytest.mark.parametrize("page", [page for page in PAGES if "$$" in PAGES[page]])
def test_each_equation_stands_beside_code_that_exists(page):
    for after in PAGES[page].split("$$")[2::2]:
        line = " ".join(after.strip().split("\n\n")[0].split())
        assert line.startswith("*Computed by"), line
        private = re.findall(r"`(\w+)` in `([\w/.]+)`", line)
        assert private or "<mne_ouspindles." in line or "~mne_ouspindles." in line
        for function, file in private:
            path = ROOT / ("" if file.startswith("csrc") else "mne_ouspindles") / file
            assert re.search(rf"\b{function}\(", path.read_text(encoding="utf-8")), line
