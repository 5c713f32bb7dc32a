import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import mne_ouspindles as ous
from mne_ouspindles._util.files import atomic_path, write_tsv
from mne_ouspindles.results import _archive


@pytest.fixture(scope="module")
def result():
    focus = ous.OUProcess(2, 10, 2e-10)
    return ous.simulate_raw(focus, 60, 100, rng=0).raw.ou.fit_ou()


def rewrite(path, **changes):
    with np.load(path) as file:
        members = dict(file)
    members["header"] = json.dumps(json.loads(str(members["header"])) | changes)
    np.savez(path, **members)


def test_save_honours_overwrite(result, tmp_path):
    result.save(tmp_path / "a.npz")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        result.save(tmp_path / "a.npz")
    result.save(tmp_path / "a.npz", overwrite=True)
    with pytest.raises(ValueError, match=r"end in \.npz"):
        result.save(tmp_path / "a.tsv")
    assert [path.name for path in tmp_path.iterdir()] == ["a.npz"]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old", encoding="utf-8")
    with (
        pytest.raises(OSError, match="full"),
        atomic_path(tmp_path / "a", overwrite=True) as partial,
    ):
        partial.write_text("half", encoding="utf-8")
        raise OSError("full")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 99}, "version 99.*Upgrade"),
        ({"kind": "new"}, "Upgrade"),
        ({"format": "x"}, "no result"),
    ],
)
def test_files_that_cannot_be_read(result, tmp_path, changes, message):
    result.save(tmp_path / "a.npz")
    rewrite(tmp_path / "a.npz", **changes)
    with pytest.raises(ValueError, match=message):
        ous.read_result(tmp_path / "a.npz")


def test_damaged_pickled_and_oversized_files(result, tmp_path, monkeypatch):
    path = tmp_path / "a.npz"
    result.save(path)
    with zipfile.ZipFile(path) as archive:
        monkeypatch.setattr(
            _archive, "MAX_BYTES", sum(m.file_size for m in archive.infolist()) - 1
        )
    with pytest.raises(ValueError, match="unpacks to more"):
        ous.read_result(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ValueError, match="damaged"):
        ous.read_result(path)
    np.savez(path, header=np.array([{}], dtype=object))
    with pytest.raises(ValueError, match="allow_pickle"):
        ous.read_result(path)


@pytest.mark.parametrize("count", [0, 3])
def test_a_table_is_written_as_pandas_writes_it(tmp_path, count):
    table = pd.DataFrame(
        {
            "float": [0.1 + 0.2, np.nan, -np.inf],
            "single": np.array([0.1, 1e-7, np.nan], np.float32),
            "int": [1, 2, 1],
            "nullable": pd.array([1, None, 3], "Int64"),
            "bool": [True, False, True],
            "mixed": pd.Series([True, 1, None], dtype=object),
            'a "name"': ['C3 "left"', "", "µV"],
            "kind": pd.Categorical(["a", None, "a"]),
        }
    )[:count]
    for columns in (table.columns, ['a "name"']):
        write_tsv(table[columns], tmp_path / "a.tsv", overwrite=True)
        expected = table[columns].to_csv(
            sep="\t", index=False, na_rep="n/a", lineterminator="\n"
        )
        assert (tmp_path / "a.tsv").read_bytes() == expected.encode()


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    table = pd.DataFrame(
        {"=a": ["=cmd()", " +1", "@x", "a\tb\nc", "C3"], "b": [-1, np.nan, 0, 0, 0]}
    )
    write_tsv(table, tmp_path / "a.tsv", overwrite=False)
    assert (tmp_path / "a.tsv").read_text(encoding="utf-8").splitlines() == [
        "'=a\tb",
        "'=cmd()\t-1.0",
        "' +1\tn/a",
        "'@x\t0.0",
        "a b c\t0.0",
        "C3\t0.0",
    ]
