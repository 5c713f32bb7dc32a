"""The table for R, SPSS and spreadsheets, and the means of its columns."""

import re
import unicodedata

import pandas as pd

from ..recording import ALL, UNSCORED
from ._design import Design
from ._values import Values

# The words that SPSS and R keep for themselves.
_RESERVED = (
    "all and by eq ge gt le lt ne not or to with if else repeat while function for "
    "next break true false null inf nan na in"
)
_MEANS = ["measure", "stage", "group", "condition", "subjects", "mean", "sd"]


def wide_table(design: Design, values: Values) -> pd.DataFrame:
    """Return a row per subject and condition with results: covariates, measures."""
    table = design.recorded.index.to_frame()
    table.insert(1, "group", table["subject"].map(design.group_of))
    measures = {}
    for (measure, stage), column in values.table.items():
        ending = {ALL: "", UNSCORED: "_unscored"}.get(stage, f"_{stage}")
        measures[measure + ending] = column
    taken = {name.lower() for name in (*table, *measures, *_RESERVED.split())}
    covariates = {_variable(n, taken): c for n, c in design.covariates.items()}
    wide = pd.concat([table, pd.DataFrame(covariates | measures, table.index)], axis=1)
    return wide[values.table.notna().any(axis=1)].reset_index(drop=True)


def _variable(title: str, taken: set[str]) -> str:
    """Return a free name that these programs accept, and note it as taken."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    stem = re.sub(r"\W+", "_", plain).strip("_")[:56]
    name = stem = stem if stem[:1].isalpha() else f"x{stem}"
    number = 1
    while name.lower() in taken:
        name = f"{stem}_{(number := number + 1)}"
    taken.add(name.lower())
    return name


def means_table(design: Design, values: Values) -> pd.DataFrame:
    """Return the mean and SD of each measure, by group and condition."""
    who = values.table.index.to_frame()
    levels = [
        who["subject"].map(design.group_of).to_numpy(),
        who["condition"].to_numpy(),
    ]
    cells = values.table.groupby(levels, sort=False)
    count, mean, sd = cells.count(), cells.mean(), cells.std()
    rows = [
        (*key, *cell, *numbers)
        for key in values.table
        for cell, *numbers in zip(
            count.index, count[key], mean[key], sd[key], strict=True
        )
        if numbers[0]
    ]
    return pd.DataFrame(rows, columns=_MEANS)
