"""Channel types, from names read among their neighbours, and from the samples."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence

from ...recording import contact_of, scalp_sites, site_of

_TYPES = {
    "eog": "[hvlr]?eog.*|loc|roc|(left|right|[lr])?eyes?[lr]?",
    "ecg": "e[ck]g.*",
    "emg": ".?emg.*|[lrc]?chin[lrcz]?|leg|[lr]leg|[lr]at|tib",
    "ecog": "ecog",
    "seeg": "seeg",
    "dbs": "dbs|lfp|stn",
    "misc": "resp|naf|nasal|flow|airflow|thor|thorax|chest|abd|abdo|abdomen|snore|phono"
    "|pulse|pleth?|ppg|sao|spo|pos|position|temp|light|event|marker|trigger|status"
    "|hypnogram|aux|acc|accel|accelerometer|gyro|mov|battery|bis"
    "|therm|thermistor|thermocouple|cannula|ptaf|air|effort|tho|rip|sum|snoring|sound"
    "|mic|microphone|[cb]i?pap|pressure|leak|(et|tc)co|oxstat|hr|ibi|gsr|eda|photic",
}
_STATES = {"off", "imp", "impedance", "quality"}  # of an electrode
# Implanted electrodes are named after their target, such as LAT or ACC.
_ALSO_ELECTRODES = re.compile("[lr](at|oc)|acc|air|hr|mic|mov|pos|rip|sum|temp|tho|tib")
_LEAST_CONTACTS = 4
_LEAST_SENSORS = 2  # of breathing, movement and the like, that show a mixed file
_SPARE_INPUTS = {"dc", "exg", "erg", "bip", "analog", "sensor", "trig"}
_SPARE_OR_SHAFT = {"x", "ex", "ac", "ai"}  # AI can be the anterior insula
# O1 and O2 are often typed with a zero.
_OCCIPITAL = re.compile(r"(?i)(eeg\W*)?0[12][\W_]*[am][12]")
# E17 is an electrode of a net.
_SAYS_EEG = re.compile(r"(?i)(eeg[\W_]*(e?\d*|sec)|e\d+)[\W_]*(ref)?[\W\d]*")
_INPUT = re.compile(r"(?i)eeg[\W_]*(\d{1,3})(?:[\W_]+[a-z]+)?")


def types_from_names(
    names: Sequence[str],
    placed: Collection[str] = (),
    is_waveform: Callable[[int], bool | None] | None = None,
) -> list[str]:
    """Return the channel types that names show, and samples where names do not.

    A channel is EEG by a scalp name, the word EEG or a position (``placed``). Another
    must not be denied by ``is_waveform(index)`` and, where the file marks its EEG in
    those ways, must be one of a series of numbered contacts.
    """
    stems = list(map(_words, names))
    counts = Counter(stems)
    types = [_type_from_words(own, counts[own] >= _LEAST_CONTACTS) for own in stems]
    axes = _axes([name for name in names if counts[_words(name)] < _LEAST_CONTACTS])
    unknown = [n for n, t in zip(names, types, strict=True) if t == "eeg"]
    scalp = scalp_sites(unknown)
    rest = [name for name in unknown if name not in scalp and name not in axes]
    sure, marks_eeg = _stated_eeg(rest, scalp, types.count("misc") + len(axes))
    contacts, spare = _series(rest, counts, scalp)
    unsure = set(rest) - sure - set(placed)
    unsure -= (doubted := (unsure - contacts) & (unsure if marks_eeg else spare))
    doubted |= axes & set(unknown)
    if is_waveform:
        looks = {n: is_waveform(i) for i, n in enumerate(names) if n in unsure}
        # A dead contact stays on a lead that is alive.
        alive = (_words(name) for name, look in looks.items() if look)
        leads = {own for own in alive if counts[own] >= _LEAST_CONTACTS}
        unlike = doubted | {
            name
            for name, look in looks.items()
            if look is False or (look is None and _words(name) not in leads)
        }
        doubted = unlike if set(unknown) - unlike else doubted  # the only ones stay
    # E1 and E2 are the AASM's eyes, unless all electrodes are numbered like that.
    numbered = any(re.match(r"(?i)(eeg\W*)?e3\b", name) for name in names)
    eyes = r"(EEG\W*)?E[12](\W*([AM][12]|Fpz)" + (
        r"|\W*Ref|)" if scalp and not numbered else ")"
    )
    changed = dict.fromkeys(doubted, "misc")
    changed |= {name: "eog" for name in names if re.fullmatch(eyes, name, re.I)}
    return [changed.get(name, kind) for name, kind in zip(names, types, strict=True)]


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall("[a-z]+", name.lower()))


def _called_eeg(name: str) -> bool:
    return "eeg" in name.lower()


def _axes(names: Sequence[str]) -> set[str]:
    """Return the names that differ only in X, Y and Z, as a sensor of motion's do."""
    alike: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name in names:
        for axis in re.finditer("[xyz]", text := name.lower()):
            alike[text[: axis.start()], text[axis.end() :]][axis[0]] = name
    return {name for own in alike.values() if len(own) == 3 for name in own.values()}


def _stated_eeg(
    names: list[str], scalp: Collection[str], n_sensors: int
) -> tuple[set[str], bool]:
    """Return the names that say EEG, and whether EEG would have such a name here."""
    named = {n for n in names if _SAYS_EEG.fullmatch(n) or _OCCIPITAL.match(n)}
    if any(map(_called_eeg, scalp)):  # before every electrode, the word tells nothing
        # A lab numbers from the start. EEG 26 is an input that was given no name.
        numbers = [int(one[1]) for n in named if (one := _INPUT.fullmatch(n))]
        if min(numbers, default=0) > 2:
            named = {name for name in named if not _INPUT.fullmatch(name)}
        return named, True
    called = set(filter(_called_eeg, names))
    mixed = n_sensors >= _LEAST_SENSORS or len(names) > 2 * len(called) > 2
    return named | called, bool(scalp or (called and mixed))


def _series(
    names: list[str], counts: Counter[tuple[str, ...]], scalp: Collection[str]
) -> tuple[set[str], set[str]]:
    """Return the numbered contacts and, beside any, the amplifier's spare inputs."""
    spare = {name for name in names if _SPARE_INPUTS & set(_words(name))}
    electrodes = {site.electrode for name in scalp if (site := site_of(name))}
    contacts = {
        name: re.split(r"[\W_]+", contact.label.lower())[-1]
        for name in set(names) - spare
        if counts[_words(name)] >= _LEAST_CONTACTS
        and (contact := contact_of(name))
        and not _INPUT.fullmatch(name)
    }
    # CQ_F3, CQ_F4, CQ_F7 and CQ_F8 are no series: each tells of an electrode.
    own = {_words(name) for name, last in contacts.items() if last not in electrodes}
    if all(_SPARE_OR_SHAFT & set(words) for words in own):
        return set(), set()
    return {name for name in contacts if _words(name) in own}, spare


def is_sensor(name: str) -> bool:
    """Tell whether a name alone shows eyes, heart or muscle."""
    kind = _type_from_words(_words(name), True)
    return not site_of(name) and kind in ("eog", "ecg", "emg")


def _type_from_words(words: Sequence[str], in_series: bool) -> str:
    if _STATES & set(words):
        return "misc"
    if in_series:
        words = [word for word in words if not _ALSO_ELECTRODES.fullmatch(word)]
    for kind, pattern in _TYPES.items():
        # Some systems put EEG before every label, so it outweighs only the vague ones.
        counts = kind in ("eog", "ecg", "emg") or "eeg" not in words
        if counts and any(re.fullmatch(pattern, word) for word in words):
            return kind
    return "eeg"
