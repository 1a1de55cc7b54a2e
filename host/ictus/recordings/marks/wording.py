"""What one free-text note says about a seizure."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ictus.errors import IctusError

# The user's own words for a seizure, in a list or with commas between them.
SeizureWords = str | Sequence[str] | None


class Role(Enum):
    NONE = auto()
    DOUBTFUL = auto()  # Might be a seizure: "seizure?", "aura".
    POSTICTAL = auto()
    POSSIBLE_ONSET = auto()  # Only other notes can tell: "onset F7", "start".
    SEIZURE = auto()  # Names one, and neither of its edges: "sz", "ictal spread".
    ONSET = auto()
    END = auto()


class Meaning(NamedTuple):
    role: Role
    wording: str = ""  # Without case and numbers, so that repeats of a note are equal.
    named: bool = False  # It has a word for a seizure.
    specific: bool = False  # "offset" and "EEG end" are; "stop" and "start" could be of anything.
    continuing: bool = False  # It describes a seizure that is under way.


# Amplifiers cut notes off at 20 characters, hence the endings that are optional.
_SYNONYMS = {
    "seizure": r"szs?|seiz(u|ur|ing)?|s(ei|ie|e|i)zures?|ictal|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz"
    r"|gtcs?|fbtcs?|fias|convulsions?|epilepticus",
    "onset": r"ons(e|et|ets)?",
    "start": r"start(s|ed|ing)?|begin(s|n|ning)?|began|anfang|d[eé]but|ini[cz]io",
    "end": r"end(s|ed|ing|e)?|finish(es|ed)?|terminat\w+|resol(ves|ved|ution)|cease[sd]"
    r"|cessation|fine?|einde",
    "offset": r"offs(e|et)?",
    "stop": r"stop(s|ped|ping)?|done",
    "clinical": r"clin(ical)?|el\w*graphic|elec(tric(al)?)?|definite|unequivocal|subclinical"
    r"|generali[sz]ed|focal",
    "eeg": r"[is]?eeg|ecog",
    "place": r"[lr]|left|right|bilat(eral)?|\w*(temporal|frontal|parietal|occipital|central)"
    r"|temp|hemisphere|side|anterior|posterior|mesial|diffuse|[fcp]z",
    "": r"[a-z]|of|the|an|is|has|now|comment|note|annotation|signs",
}
_WORD = re.compile("|".join(f"(?P<_{name}>{forms})" for name, forms in _SYNONYMS.items()))
_PART = (
    r"seizures?|seiz|sz|ictal|onset|offset|start|stop|end|begin|over|off|on|of|event|eeg|focal"
    r"|(?:sub)?clinical|electrographic|absence|tonic|clonic|pre|post|inter|peri|non|no|pseudo|free"
)
_TOKEN = re.compile(r"([^\W\d]+)(\d*)|(\?)|[,;:(.>]|\s-+\s")
_DENIED = re.compile(
    r"\b(no|non|not|without|pre|post|inter|peri|before|after|pseudo|anti|keine?r?|pas de)"
    r" ((?!motor|convulsive)\w+ )?seizure"
    r"|seizure (free|like|button|detect\w*|alarm|warning|precaution\w*|med\w*|risk)\b"
    r"|\b(false|psychogenic|pnes|non ?epileptic|history)\b"
)
_HEDGED = re.compile(r"\?|\b(poss(ible|ibly)?|suspect\w*|maybe|questionable|query|rule out)\b")
_OF_THE_DEVICE = re.compile(r"(alarm|warning|fault|mark|emergency)\b")
_SUGGESTIVE = re.compile(
    r"seiz|sz\b|发作|発作|приступ|anf[aä]ll|\b(aura|absences?|spasms?|myoclon\w*|tonic|clonic|fits?"
    r"|attack|episode|spell|convuls\w*|epileptic|cris[ei]s?|aanval|napad|cps|sps|push ?button"
    r"|(patient|clinical|typical|habitual) event|(st|first) change)\b"
)
_SOMETHING_ELSE = re.compile(
    r"\b(sleep|rem|wake|stim\w*|trial|cue|block|task|photic|hv|hyperventilation|rec|recording"
    r"|video|arousal|apno?ea|artifact|artefact|movement|response|fixation)\b"
)
_ORDINARY = re.compile(
    r"\b(eyes?|open|closed|blink\w*|rest\w*|baseline|background|normal|stage|n[1-4]|nrem|awake"
    r"|asleep|drows\w*|lights?|impedances?|calibration|montage|segment|boundary|bad|spindles?"
    r"|\w*spikes?|target|standard|inter seizure|dose|medic\w+|meal)\b"
)
# The kinds of seizure, by the ILAE's names of 2017 and 2025 and by the older ones.
_SEIZURE_TYPE = re.compile(
    r"((focal|generali[sz]ed|unknown|onset|a?typical|non|motor|to|bilateral|with|childhood|eyelid)"
    r" )*((impaired|preserved) (awareness|consciousness)|aware|unaware|absences?|a?tonic|clonic"
    r"|myoclonic|motor|hyperkinetic|(epileptic|infantile) spasms?|(complex|simple) partial"
    r"|(grand|petit) mal|drop attack|focal|generali[sz]ed)( \w+){0,3}"
)
_NO_SEIZURE_TYPE = re.compile(r"slow|spike|sharp|imagery|task|execution|artifact|^motor\b| of ")
_NAMED_TYPES = re.compile(r"tonic clonic|(?<=clinical )impaired awareness|complex partial")
_CONTINUING = re.compile(r"\b(cont\w*|ongoing|still|spread\w*|evol\w*|build\w*|persist\w*)\b")
_DETAILS = re.compile(r" (with|then|at|in|after|from|by|and)\b.*")
# "over", "off" and "stops" also tell of place and movement: "over F7", "stops talking".
_END = re.compile(
    r"^(place |seizure )*(end|offset|stop)( place| seizure| \w+ly)*$"
    r"|seizure (place )*(end|offset)\b|^(end|offset) (\w+ )?seizure"
    r"|seizure (stop|over|off)( \w+ly)?$|^(over|off)$"
)


def own_words(words: SeizureWords) -> tuple[tuple[str, str], ...]:
    """Each of the user's phrases with the note that it stands for, the longest first."""
    found: list[tuple[str, str]] = []
    for entry in words.split(",") if isinstance(words, str) else words or ():
        phrases = [_spaced(phrase) for phrase in entry.split("..")]
        if phrases == [""]:
            continue
        if len(phrases) > 2 or not all(phrases):
            raise IctusError(f"cannot read {entry!r} in `seizure_words=`; give WORD or ONSET..END")
        meanings = ["seizure"] if len(phrases) == 1 else ["seizure onset", "seizure end"]
        found += zip(phrases, meanings, strict=True)
    return tuple(sorted(found, key=lambda pair: -len(pair[0])))


@lru_cache(maxsize=4096)
def meaning_of(text: str, own: tuple[tuple[str, str], ...] = ()) -> Meaning:
    """What a note says about a seizure. `own` comes from `own_words`."""
    spaced = _spaced(text[:1000])
    translated = _with_own_words(spaced, own)
    words = _plain_words(translated)
    named = "seizure" in words.split()
    wording = " ".join(re.sub(r"[\W\d]", " ", spaced).split())
    if translated == spaced and _OF_THE_DEVICE.match(words):
        return Meaning(Role.DOUBTFUL if named else Role.NONE)
    role, specific = _role_if_named(words) if named else _role_if_unnamed(words)
    return Meaning(role, wording, named, specific, _CONTINUING.search(words) is not None)


def as_type(text: str) -> str:
    """A table's kind of event, with "seizure" added if it is a kind of seizure, as "absence" is.

    In a free note the same words are only doubtful.
    """
    words = " ".join(re.findall(r"[^\W\d]+|\?", _spaced(text[:1000])))
    typed = _SEIZURE_TYPE.fullmatch(words) and not _NO_SEIZURE_TYPE.search(words)
    is_plain = typed and meaning_of(text).role in (Role.NONE, Role.DOUBTFUL, Role.POSSIBLE_ONSET)
    return f"seizure, {text}" if is_plain and not mentions_seizure(text) else text


def is_harmless(text: str, seizure_words: SeizureWords = None) -> bool:
    """Whether a mark is known to be about something other than a seizure, such as sleep."""
    words = _plain_words(_spaced(text[:1000]))
    if re.fullmatch(r"(no|non) seizure|seizure free", words):
        return True
    ordinary = _ORDINARY.search(words) or _SOMETHING_ELSE.search(words)
    return bool(ordinary) and meaning_of(text, own_words(seizure_words)).role is Role.NONE


def suggests_seizure(text: str) -> bool:
    """Whether a free note that is not counted as a seizure may still tell of one: "seizure?"."""
    words = _plain_words(_spaced(text[:1000]))
    doubted = meaning_of(text).role in (Role.DOUBTFUL, Role.END) and _SUGGESTIVE.search(words)
    return bool(doubted) and not _DENIED.search(words) and not _OF_THE_DEVICE.match(words)


def mentions_seizure(text: str) -> bool:
    return "seizure" in _plain_words(_spaced(text[:1000])).split()


def _role_if_named(words: str) -> tuple[Role, bool]:
    if re.search(r"\bpost seizure", words) and words.count("seizure") == 1:
        return Role.POSTICTAL, True
    starts = re.search(r"\b(onset|start)\b", words)
    if not starts and any(_END.search(_core(clause)) for clause in words.split(",")):
        denied = _DENIED.search(words.split(",")[0])
        return Role.DOUBTFUL if denied else Role.END, True
    if re.search(r"\binter seizure", words) and words.count("seizure") == 1:
        return Role.NONE, False
    if _DENIED.search(words) or _HEDGED.search(words):
        return Role.DOUBTFUL, True
    return Role.ONSET if starts else Role.SEIZURE, True


def _role_if_unnamed(words: str) -> tuple[Role, bool]:
    first = _DETAILS.sub("", words.strip(", ").split(",")[0]).split()
    core, qualified = _core(" ".join(first)), not {"clinical", "eeg"}.isdisjoint(first)
    if _END.search(core) and (qualified or core != "off"):
        return Role.END, core == "offset" or (qualified and "place" not in core)
    if not _SOMETHING_ELSE.search(words) or "clinical" in first:
        edge = core.replace("place", "").strip()
        if not _HEDGED.search(words):
            clinical = "clinical" in first and edge in ("start", "on")
            if clinical or first == ["onset"] or (qualified and edge == "onset"):
                return Role.ONSET, True
            if edge == "onset" or core == "start":
                return Role.POSSIBLE_ONSET, edge == "onset"
        if re.search(r"\b(onset|offset)\b", words):
            return Role.DOUBTFUL, False
    return Role.DOUBTFUL if _SUGGESTIVE.search(words) else Role.NONE, False


def _core(clause: str) -> str:
    """A clause without its qualifiers, and without the details that follow a preposition."""
    words = _DETAILS.sub("", clause.strip()).split()
    return " ".join(word for word in words if word not in ("clinical", "eeg", "event", "?"))


def _spaced(text: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text).casefold().split())


def _with_own_words(spaced: str, own: Sequence[tuple[str, str]]) -> str:
    for phrase, meaning in own:
        # Whole words only, though a number may follow one. Chinese and Japanese have no spaces.
        after = r"(?!\w)" if phrase[-1].isdigit() else r"(?![^\W\d])"
        pattern = re.escape(phrase)
        pattern = pattern if phrase[0] >= "\u2e80" else rf"(?<!\w){pattern}{after}"
        replaced, count = re.subn(pattern, f" {meaning} ", spaced)
        if count:
            return replaced
    return spaced


def _plain_words(spaced: str) -> str:
    """Synonyms as one word, joined words apart, and a comma between clauses."""
    words = []
    for letters, digits, question in _TOKEN.findall(spaced):
        if not letters:
            words.append(question or ",")
            continue
        parts = [letters]
        if len(letters) < 40 and re.fullmatch(f"(?:{_PART})+", letters):
            parts = re.findall(f"(?:{_PART})(?=(?:{_PART})*$)", letters)
        found = [_usual_word(part) for part in parts]
        is_electrode = digits and len(letters) <= 4 and found[-1] not in ("seizure", "end", "eeg")
        words += ["place"] if is_electrode else found
    plain = " ".join(filter(None, words))
    # EEC and UEO are the earliest electrographic change and the unequivocal onset.
    return re.sub(r"\b(eec|ueo)\b", "clinical onset", _NAMED_TYPES.sub("seizure", plain))


def _usual_word(word: str) -> str:
    match = _WORD.fullmatch(word)
    return match.lastgroup[1:] if match and match.lastgroup else word
