"""From a file's labels and numbers to stages."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...recording import UNSCORED, to_stage
from .._text import to_number

Codes = str | Mapping[Any, str] | None

_NREM = {0: "W", 1: "N1", 2: "N2", 3: "N3"}
_NO_STAGE = dict.fromkeys((-2, -1, 6, 7, 8, 9), UNSCORED)
CODES = {
    "yasa": _NREM | {4: "R"} | _NO_STAGE,
    "rk": _NREM | {4: "N3", 5: "R"} | _NO_STAGE,
    "dreams": {5: "W", 4: "R", 3: "N1", 2: "N2", 1: "N3", 0: "N3"}
    | dict.fromkeys((-1, -2, -3), UNSCORED),
}
ASK = (
    "Pass codes= to read_hypnogram (--codes on the command line): 'yasa' (0 W, 4 REM), "
    "'rk' (0 W, 4 stage 4, 5 REM), 'dreams' (5 W, 4 REM), or your own, as in "
    "'0=W,1=R,2=N1'."
)
_MOST_LABELS = 12  # that a scheme of stages has


def _code(label: Any) -> float | str:
    text = str(label).strip()
    number = to_number(text)
    return text.lower() if number is None else number


def code_table(codes: Codes) -> dict[Any, str]:
    """Return the stage of each code that ``codes`` names."""
    if codes is None:
        return {}
    if isinstance(codes, str) and codes.lower() in CODES:
        return CODES[codes.lower()]
    pairs: list[Any] = list(codes.items()) if isinstance(codes, Mapping) else []
    if isinstance(codes, str):
        parts = filter(str.strip, re.split("[,;]", codes))
        pairs = [part.rsplit("=" if "=" in part else ":", 1) for part in parts]
    if not isinstance(codes, Mapping) and {len(pair) for pair in pairs} != {2}:
        raise ValueError(f"codes={codes!r} is not known. {ASK}")
    table: dict[Any, str] = {}
    for code, name in pairs:
        if (stage := to_stage(str(name))) is None:
            raise ValueError(
                f"codes gives {name!r}, which is not W, N1, N2, N3, NREM, R or ?."
            )
        if table.setdefault(_code(code), stage) != stage:
            raise ValueError(f"codes gives two stages for {str(code).strip()}.")
    return table


def check_codes(codes: Codes) -> None:
    """Refuse codes that are neither a convention's name nor a mapping to stages."""
    code_table(codes)


def described_stage(text: str) -> str | None:
    """Return the stage of a legend's entry, such as ``N2 (light sleep)``."""
    return to_stage(text) or to_stage(re.sub(r"\([^()]*\)|[:,;.].*", "", text))


def no_stages(name: str, labels: Sequence[str] = ()) -> ValueError:
    """Return the error for a source without stages. Few labels may be a lab's own."""
    distinct = sorted({label[:20] for label in labels if label})
    if 0 < len(distinct) <= min(_MOST_LABELS, sum(map(bool, labels)) / 2):
        return ValueError(
            f"{name} has no sleep stage that is known by name, only {distinct}. If "
            "these are stages, say which in codes= (--codes), as in "
            f"'{distinct[0]}=N2'."
        )
    return ValueError(
        f"{name} has no sleep stages in a format that can be read. Export them as a "
        "table with the columns onset, duration and stage, or as one stage a line."
    )


def legend_in(comments: Sequence[str]) -> dict[float | str, str] | None:
    """Return the codes that a file explains, as in ``# 0: Wake, 4: REM``."""
    pairs = re.findall(
        r"(-?\d{1,3})\s*[:=]\s*([\w?]+(?: \d\b(?!\s*[:=]))?)", "\n".join(comments)
    )
    legend = {_code(code): stage for code, name in pairs if (stage := to_stage(name))}
    return legend if len(legend) >= 2 else None


def stages_of(
    labels: Sequence[Any], codes: Codes, source: str
) -> tuple[list[str | None], dict[float, str]]:
    """Return each label's stage or None, and those of numbers that were guessed."""
    texts = [str(label) for label in labels]
    found = {text: _code(text) for text in dict.fromkeys(texts)}
    table = code_table(codes)
    numbers = [code for code in found.values() if isinstance(code, float)]
    if codes is None and len(set(numbers)) > _MOST_LABELS:
        raise no_stages(source)
    if numbers and codes is None:
        table = _likely_codes(numbers, source)
    if unknown := [number for number in numbers if number not in table]:
        raise ValueError(
            f"{source} has the code {unknown[0]:g}, which is no stage. {ASK}"
        )
    stages = {text: table.get(code) or to_stage(text) for text, code in found.items()}
    guessed = {} if codes is not None else {n: table[n] for n in sorted(numbers)}
    return [stages[text] for text in texts], guessed


def _likely_codes(numbers: list[float], source: str) -> dict[int, str]:
    """Return the only usual convention that fits numbers in order of appearance."""
    scored = [number for number in numbers if 0 <= number <= 5]
    if 4 not in scored and 5 not in scored:
        return CODES["yasa"]
    # With a 5 the 4 is deep sleep, unless the scale runs down from 5 for wake.
    if (
        5 in scored
        and 0 in scored
        and scored[0] != 5
        and scored.index(0) < scored.index(5)
    ):
        return CODES["rk"]
    raise ValueError(f"{source} has numbers, and does not say which one is REM. {ASK}")
