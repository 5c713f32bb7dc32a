"""The rules of the map that import-linter cannot state."""

import ast
import graphlib
import re
from pathlib import Path

import mne

import mne_ouspindles

ROOT = Path(mne_ouspindles.__file__).parent


def imports():
    """Yield each file with a module that it imports, and the names taken from it."""
    for path in sorted(ROOT.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                parts = node.module.split(".") if node.module else []
                base = path.parents[node.level - 1].joinpath(*parts)
                for name in (alias.name for alias in node.names):
                    for module in (base / name, base):
                        files = (module.with_suffix(".py"), module / "__init__.py")
                        if found := [file for file in files if file.is_file()]:
                            yield path, found[0], name
                            break


def test_packages_meet_through_their_init():
    reaching = [
        f"{path.relative_to(ROOT)} takes {name} from {target.relative_to(ROOT)}"
        for path, target, name in imports()
        if target.name != "__init__.py"
        and target.name.startswith("_")
        and target.parent not in path.parents
    ]
    assert not reaching


def private_attributes(folder):
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                yield path.name, node.attr


def test_the_report_uses_only_what_results_offer():
    assert not list(private_attributes(ROOT / "report"))


def test_one_file_has_the_private_names_of_mne():
    ours = "|".join(path.read_text(encoding="utf-8") for path in ROOT.rglob("*.py"))
    raw = mne.io.RawArray([[0.0]], mne.create_info(1, 1))
    theirs = {name for name in dir(raw) if f"self.{name} =" not in ours}
    theirs = {name for name in theirs if f"def {name}(" not in ours}
    used = {pair for pair in private_attributes(ROOT) if pair[1] in theirs}
    assert used == {("_lazy.py", "_raw_extras")}


def test_no_modules_import_each_other_in_a_circle():
    graph = {}
    for path, target, _ in imports():
        if target.name != "__init__.py" or target.parent not in path.parents:
            graph.setdefault(path, set()).add(target)
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 100
