"""What a channel's label says: which electrodes, and whether it is EEG at all."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ictus.core.samples import OLD_ELECTRODE_NAMES

_SITE = r"(?:FP|AF[PF]?|FF?[CT]|FCC|FTT|C?CP|CPP|T?TP|TPP|P?PO|POO|OI|[FCTPOI])(?:Z|10|[1-9])H?"
_SCALP_SITE = re.compile(_SITE)
_REFERENCE_SITE = re.compile(r"[AM][12]|NZ|CB[12]|SP[12]")
_JOINED_SITES = re.compile(rf"({_SITE})[\s_/]?({_SITE}|[AM][12]|REF|AVG|LE)")
_NAMED_EEG = re.compile(r"(?i)eeg[\s_]*(\d*|\(sec\))")
_NOT_EEG = re.compile(
    r"(?<![a-z])("
    r"(ecg|ekg|[hv]?eog|emg|resp|thor|abd|acc|gyr|temp|pleth|puls|trig|marker|event|stim|status"
    r"|annot|photic|airflow|snor|batt|imped|quality|elect?rocardio|heart|oxi|sao|spo|etco|chin"
    r"|digital|analog|magn|nasal|chest|breath|light|seizure|label|motion|orient|quat|compass"
    r"|ambient|illum|therm|humid|press|sound|audio|button|switch|attention|meditation|blink|poor"
    r"|score|focus|calm|delta|theta|alpha|beta|gamma|power|time|counter|rssi)[a-z]*"
    r"|imu|lux|mag|[agm][xyz]|roll|pitch|yaw|mic|pin|gpio|di|do|dio|din|ttl|sync|index"
    r"|erg|eda|gsr|ppg|hr|bpm|vns|loc|roc|lue|rae|aux|sti|dc|mk|mkr|ibi|osat|pr|flow|leg|mov"
    r"|pos|position|bursts|suppr|cq|hsi|class|target|stage|other|unused|not used|gnd|ground"
    r")(?![a-z])"
)


@lru_cache(maxsize=4096)
def electrodes(label: str) -> tuple[str, str]:
    """The two ends of a channel: "EEG T3-Ref" gives (T7, REF). An unnamed reference is REF."""
    name = re.sub(
        r"^(EEG|RAW|POL)(?![A-Z0-9])[\s_:.]*|[\s_]+EEG$", "", label.strip(" \t'\"").upper()
    )
    parts = [part.strip(" ._") for part in re.split(r"[-:\u2010-\u2015\u2212]", name)]
    if len(parts) == 3 and parts[2].isdigit():
        parts.pop()  # MNE numbers repeated labels: T8-P8-0.
    if len(parts) == 2 and parts[0] in ("", "EEG", "RAW"):
        parts.pop(0)
    if len(parts) == 1 and (joined := _JOINED_SITES.fullmatch(parts[0])):
        parts = list(joined.groups())
    if len(parts) > 2:
        return name, "REF"
    first, second = parts[0].removeprefix("RAW_"), parts[-1] if len(parts) == 2 else ""
    return OLD_ELECTRODE_NAMES.get(first, first), OLD_ELECTRODE_NAMES.get(second, second) or "REF"


def is_scalp_site(label: str) -> bool:
    return _SCALP_SITE.fullmatch(electrodes(label)[0]) is not None


def named_electrodes(labels: Sequence[str]) -> list[int]:
    """The channels that are EEG by their names, or none if no label is a site on the scalp."""
    ends = [electrodes(label) for label in labels]
    sites = {first for first, _ in ends if _SCALP_SITE.fullmatch(first)}
    if not sites or _are_numbered({first for first, _ in ends}, sites):
        return []

    def is_site(name: str) -> bool:
        return name in sites or _REFERENCE_SITE.fullmatch(name) is not None

    return [
        index
        for index, (first, second) in enumerate(ends)
        if _NAMED_EEG.fullmatch(labels[index].strip())
        # Beside AF3, AF3-Theta is something about AF3.
        or (is_site(first) and (second == "REF" or is_site(second) or (first, "REF") not in ends))
    ]


def _are_numbered(names: set[str], sites: set[str]) -> bool:
    """Among C0 to C7, or the contacts of a numbered cap or grid, C3 is a number like any other."""
    series: dict[str, set[int]] = {}
    for name in names:
        if match := re.fullmatch(r"([A-Z])(\d{1,4})", name):
            series.setdefault(match[1], set()).add(int(match[2]))
    for letter, numbers in series.items():
        # A number that no electrode with this letter has, or A3 after A1 and A2.
        if letter in "FCTPOI" and not numbers <= set(range(1, 11)):
            return True
        if letter == "A" and numbers >= {1, 2, 3}:
            return True
    # Or the only sites are runs such as F1, F2, F3, which no cap has without Fz or Fp1.
    runs = [
        {f"{letter}{number}" for number in numbers}
        for letter, numbers in series.items()
        if len(numbers) > 2 and numbers == set(range(1, len(numbers) + 1))
    ]
    return sites <= set().union(*runs)


def may_be_eeg(label: str) -> bool:
    """False for a dummy channel and for one named as something else."""
    dummy = re.fullmatch(r"[-._\s]+(-\d+)?", label)
    return not dummy and (is_scalp_site(label) or not _NOT_EEG.search(_words(label)))


def says_eeg(label: str) -> bool:
    """Whether a label calls its channel EEG. SeizeIT's behind the ear are BTE and CROSS."""
    return re.search(r"(?<![a-z])(i?eeg|exg|bte|cross(top|bottom))", _words(label)) is not None


def sides_of(labels: Sequence[str]) -> list[str | None]:
    """The side of the head that each label shows, "left" or "right", as T7, L04 and "ear R" do."""
    has_sites = bool(named_electrodes(labels))
    return [_side(electrodes(label)[0], has_sites) for label in labels]


def _side(first: str, has_sites: bool) -> str | None:
    if has_sites and _SCALP_SITE.fullmatch(first):
        number = re.search(r"\d+", first)
        return number and ("left" if int(number[0]) % 2 else "right")
    # Electrodes in the ear are ELA, ERA and so on.
    shown = re.search(r"LEFT|RIGHT|(?<![A-Z])[LR](?![A-Z])|(?<=^E)[LR](?=[A-Z]?\d*$)", first)
    return shown and ("left" if shown[0][0] == "L" else "right")


def _words(label: str) -> str:
    """The label in lower case, with a space inside joinedWords."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).casefold()
