"""Who is in which group and condition, and what the tests adjust for."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..io import key
from ._member import Member
from ._names import some


@dataclass(frozen=True)
class Design:
    """A cohort's levels in the order in which they came, and its covariates."""

    group_of: pd.Series  # by subject; empty where there is none
    covariates: pd.DataFrame  # by subject and condition, for every such pair
    recorded: pd.Series  # the number of recordings, likewise
    adjust: tuple[str, ...] = ()

    @classmethod
    def of(cls, cohort: Sequence[Member], adjust: Sequence[str] = ()) -> "Design":
        """Return the design, or raise if the tests cannot adjust as asked."""
        who = pd.MultiIndex.from_tuples(
            [(m.subject, m.condition) for m in cohort], names=["subject", "condition"]
        )
        every = pd.MultiIndex.from_product([who.unique(0), who.unique(1)])
        given = pd.DataFrame([m.covariates | m.categories for m in cohort], index=who)
        columns = {}
        for name, column in given.items():
            if key(name) == "group":
                continue
            if not is_number(column):  # two files may disagree on its kind
                column = column.map(str, na_action="ignore")
            cells = column.groupby(level=[0, 1])
            own = (cells.mean() if is_number(column) else cells.first()).reindex(every)
            # An age that is typed once holds for all of the subject's nights.
            filled = own.fillna(own.groupby(level=0).transform("first"))
            columns[name] = own if changes(own) else filled
        recorded = pd.Series(1, who).groupby(level=[0, 1]).sum()
        group_of = pd.Series({m.subject: m.group for m in cohort}, dtype=object)
        return cls(
            group_of,
            pd.DataFrame(columns, index=every),
            recorded.reindex(every, fill_value=0),
            tuple(dict.fromkeys(_title(name, list(columns)) for name in adjust)),
        )

    @property
    def groups(self) -> list[str]:
        """The independent groups."""
        return [group for group in self.group_of.unique() if group]

    @property
    def conditions(self) -> list[str]:
        """The repeated measures, or one empty name. Others without one are in none."""
        return [name for name in self.recorded.index.unique(1) if name] or [""]

    def facts(self) -> dict[str, str]:
        """Return the design in words."""
        recorded = self.recorded[self.recorded > 0]
        counts = {"subject": len(self.group_of), "recording": int(recorded.sum())}
        counted = (f"{n} {what}{'s' * (n != 1)}" for what, n in counts.items())
        facts = {"Design": ", ".join(counted)}
        levels = recorded.index.get_level_values(1).to_series()
        if self.groups:
            facts["Groups (independent)"] = _counted(self.group_of)
        if any(self.conditions):
            facts["Conditions (repeated)"] = _counted(levels)
        if len(several := recorded[recorded > 1]):
            named = (
                f"{' in '.join(filter(None, k))} ({n})" for k, n in several.items()
            )
            facts["Recordings that are averaged"] = some(named)
        if len(self.covariates.columns):
            columns = self.covariates.items()
            facts["Covariates"] = "; ".join(f"{n} ({_kind(c)})" for n, c in columns)
        if len(self.groups) < 2 and len(self.conditions) < 2:
            facts["Comparisons"] = "none: they need two groups or two conditions"
        else:
            facts["Adjusted for"] = ", ".join(self.adjust) or "nothing"
            steady = [n for n in self.adjust if not changes(self.covariates[n])]
            if steady and len(self.conditions) > 1:
                facts["Adjusted for"] += (
                    f". The paired tests leave out {', '.join(steady)}: what is the "
                    "same in all conditions cancels in a subject's difference"
                )
        return facts


def is_number(column: pd.Series) -> bool:
    """Tell a covariate of numbers from one of categories."""
    return bool(pd.api.types.is_float_dtype(column) or column.dtype.kind in "iu")


def changes(column: pd.Series) -> bool:
    """Tell whether a covariate differs between the conditions of any subject."""
    return bool((column.groupby(level=0).nunique() > 1).any())


def _title(name: str, titles: list[str]) -> str:
    alike = [title for title in titles if key(title) and key(title) == key(name)]
    if name in titles or len(alike) == 1:
        return name if name in titles else alike[0]
    known = f"The covariates are {', '.join(titles)}." if titles else "There are none."
    raise ValueError(
        f"--adjust: {name!r} is no covariate. That is a further column of the manifest "
        f"or of participants.tsv, whose values vary. {known}"
    )


def _counted(levels: pd.Series) -> str:
    counts = levels.value_counts(sort=False).items()
    return some((f"{name or 'none given'} (n = {n})" for name, n in counts), most=20)


def _kind(column: pd.Series) -> str:
    known = column.dropna()
    if is_number(column):
        return f"numbers, {known.min():g} to {known.max():g}"
    return f"categories: {some(known.unique(), most=5)}"
