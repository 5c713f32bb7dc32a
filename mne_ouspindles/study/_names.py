"""Ids and levels as people type them: ``Placebo`` is ``placebo``, and 1 ``sub-01``."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from .._util.log import warn


def level_key(text: str) -> str:
    """Return a level without its case and spaces, or the zeros of a spreadsheet."""
    text = unicodedata.normalize("NFKC", text).casefold().strip().removesuffix(".")
    text = re.sub(r"(?<!\d)[\s_]+|[\s_]+(?!\d)", "", text)
    text = re.sub(r"(?<=[^\W\d])-(?=[^\W\d])", "", text)
    return re.sub(r"^(\d+)[.,]0$", r"\1", text)


def subject_key(text: str) -> str:
    """Return an id without its case, a prefix like ``sub-``, and leading zeros."""
    text = re.sub(r"(?i)^(sub(j|ject)?|participant)([-_ ]+|(?=\d))(?=.)", "", text)
    text = re.sub(r"(?<=[^\W\d])-(?=\d)", "", level_key(text))
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", text)


def unify(texts: Sequence[str], key: Callable[[str], str], what: str) -> list[str]:
    """Give texts with one key their commonest spelling, and say so."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for text in texts:
        spellings[key(text)][text] += 1
    usual = {name: own.most_common(1)[0][0] for name, own in spellings.items()}
    if mixed := [own for own in spellings.values() if len(own) > 1]:
        alike = some((" and ".join(map(repr, own)) for own in mixed), "; ")
        warn(
            f"These count as one {what}: {alike}. If they are not the same, give them "
            "names that differ more."
        )
    return [usual[key(text)] for text in texts]


def some(texts: Iterable[object], between: str = ", ", most: int = 10) -> str:
    """List the first texts, and count the rest."""
    every = list(map(str, texts))
    more = f" and {len(every) - most} more" * (len(every) > most)
    return between.join(every[:most]) + more
