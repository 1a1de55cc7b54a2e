"""Which columns of a table are signals, and which keep time or count samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ictus.core.samples import Floats
from ictus.recordings.channels.labels import is_scalp_site, named_electrodes
from ictus.recordings.channels.units import is_another_quantity, microvolts_per
from ictus.recordings.formats.tables.layout import is_openbci

_TIME = re.compile(
    r"time|stamp|zeit|temps|tiempo|tempo|^(t|ts|s|ms|us|sec|secs|seconds?|millis\w*|micros\w*"
    r"|elapsed|clock|date)$"
)
_COUNTER = re.compile(
    r"index|counter|^(unnamed.*|idx|id|n|i|no|nr|#|row|count|seq\w*|frame|pack(et|age).*"
    r"|samples?([ _]?(number|num|no|nr|id|#))?\.?)$"
)
_BOOKKEEPING = re.compile(
    r"(?<![a-z])(accel\w*|gyro\w*|marker\w*|digital|analog|not used|other|battery\w*|epoch"
    r"|delta|theta|alpha|beta|gamma|hsi|cq|eq|pow|headbandon|interpolated|elements|rawcq"
    r"|subject|session|trial)(?![a-z])"
)
_UNIT_SUFFIX = re.compile(r"(.*?\S)(?:\s*[(\[]([^()\[\]]*)[)\]]|[ _/]([^ _/]{1,10}))")
_SPELT_UNIT = re.compile(r"(?i)(milli|micro|nano)?volts?$")  # As in rawValueVolts.
SECONDS_PER = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3}
SECONDS_PER |= {"milliseconds": 1e-3, "us": 1e-6, "\u03bcs": 1e-6, "micros": 1e-6, "ns": 1e-9}
SECONDS_PER |= {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}

# BrainFlow writes no header. By the number of columns: those that hold EEG.
_BRAINFLOW = {
    7: range(1, 5),  # Muse 2016
    8: range(1, 5),  # Muse 2, Muse S
    15: range(1, 5),  # Ganglion
    19: range(8),  # Unicorn
    24: range(1, 9),  # Cyton
    25: range(1, 5),  # Ganglion over Wi-Fi
    32: range(1, 17),  # Cyton with Daisy
    35: range(1, 33),  # FreeEEG32
}


@dataclass
class Roles:
    """Column numbers. Each signal has its label and unit, and each time its unit in seconds."""

    signals: dict[int, tuple[str, str]] = field(default_factory=dict)
    times: dict[int, float | None] = field(default_factory=dict)
    counters: list[int] = field(default_factory=list)


def assign_roles(
    names: Sequence[str], sample: Floats, titles: str = "", clocks: Sequence[int] = ()
) -> Roles:
    """Judge by the names and by `sample`, [columns, rows]. `clocks` were written as times."""
    roles = Roles()
    stated = re.search(r"(?i)\bunits?\W{1,4}(\w{1,10})", titles)
    common_unit = stated[1] if stated and microvolts_per(stated[1]) else ""
    for column, name in enumerate(names):
        label, unit = _split_unit(name)
        key, values = label.casefold(), sample[column][np.isfinite(sample[column])]
        if is_scalp_site(label):
            roles.signals[column] = label, unit or common_unit
        elif column in clocks:
            roles.times[column] = 1.0
        elif _TIME.search(key) and not microvolts_per(unit):
            roles.times[column] = SECONDS_PER.get(unit.casefold() or key)
        elif _BOOKKEEPING.search(key):
            continue
        elif _counts(values) or (_COUNTER.search(key) and np.all(values % 1 == 0)):
            roles.counters.append(column)
        elif _rises(values) or is_unix_time(values):
            roles.times[column] = None
        else:
            roles.signals[column] = label, unit or common_unit
    _drop_split_times(roles, names)
    _drop_sparse_extras(roles, sample)
    _apply_known_layout(roles, names, sample, titles)
    return roles


def is_unix_time(values: Floats) -> bool:
    return unix_time_unit(values) is not None


def unix_time_unit(values: Floats) -> float | None:
    """The unit in seconds that makes these dates between 2001 and 2100, all within weeks."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    low, high = np.percentile(known, [25, 75])
    units = (1.0, 1e-3, 1e-6, 1e-9)
    return next((u for u in units if 1e9 < low * u < 4.1e9 and (high - low) * u < 1e7), None)


def _split_unit(name: str) -> tuple[str, str]:
    name = " ".join(name.split())[:200]
    if match := _UNIT_SUFFIX.fullmatch(name):
        unit = match[2] or match[3] or ""
        if microvolts_per(unit) or unit.casefold() in SECONDS_PER:
            return match[1], unit
        if match[2] and is_another_quantity(unit):
            return name, unit
    spelt = _SPELT_UNIT.search(name)
    return name, spelt[0] if spelt else ""


def _counts(values: Floats) -> bool:
    """Whether whole numbers go up by one, or by one step and wrap around."""
    steps = np.diff(values)
    if len(steps) < 2 or np.any(values % 1):
        return False
    if np.mean(steps == 1) > 0.8:
        return True
    moves = steps[steps != 0]  # Some boards number packets of several samples.
    regular = len(moves) >= 16 and np.mean(moves == np.median(moves)) > 0.9
    return bool(regular and 0 < np.median(moves) <= 2 and np.any(moves < 0))


def _rises(values: Floats) -> bool:
    """Whether a column climbs (or falls) steadily, as time does and EEG never does."""
    steps = np.diff(values)
    if len(steps) < 16:
        return len(steps) >= 2 and steps[0] > 0 and np.allclose(steps, steps[0], 0.3, 0)
    # Both halves, so that a channel which runs into its rail is not taken for a clock.
    rising = all(
        np.sum(half > 0) >= max(1, 50 * int(np.sum(half < 0))) for half in np.array_split(steps, 2)
    )
    return bool((rising and np.sum(steps > 0) >= 3) or np.mean(steps < 0) > 0.98)


def _drop_split_times(roles: Roles, names: Sequence[str]) -> None:
    """Emotiv has whole seconds in one column and their milliseconds in another. Its counter and
    its stated rate place the rows without them."""
    by_label = {(_split_unit(names[c])[0].casefold(), unit): c for c, unit in roles.times.items()}
    pair = [by_label.get(("time_stamp", unit)) for unit in (1.0, 1e-3)]
    if None not in pair:
        roles.times = {column: unit for column, unit in roles.times.items() if column not in pair}


def _drop_sparse_extras(roles: Roles, sample: Floats) -> None:
    """Beside electrodes, a column that few rows fill is a score or an event, and no signal."""
    if electrodes := named_electrodes([label for label, _ in roles.signals.values()]):
        filled = np.isfinite(sample[list(roles.signals)]).sum(axis=1)
        for index, column in enumerate(list(roles.signals)):
            if index not in electrodes and 2 * filled[index] < filled[electrodes].max():
                del roles.signals[column]


def _apply_known_layout(roles: Roles, names: Sequence[str], sample: Floats, titles: str) -> None:
    width = len(names)
    if any(names):
        if is_openbci(titles):
            roles.signals = {c: (label, "uV") for c, (label, _) in roles.signals.items()}
        return
    if is_openbci(titles):
        # The old GUI: a counter, the EEG, three accelerometer axes, then times.
        stated = re.search(r"(?i)number of channels\W*(\d{1,3})", titles)
        extras = 3 if roles.times else 0  # Without times, the accelerometer may be absent too.
        count = int(stated[1]) if stated else next((n for n in (16, 8) if width > n + extras), 4)
        eeg = range(1, min(count + 1, width))
    elif width in _BRAINFLOW and unix_time_unit(sample[-2]) == 1.0:
        eeg = _BRAINFLOW[width]
        roles.times = {width - 2: 1.0}
    else:
        return
    roles.signals = {c: (f"EXG Channel {number}", "uV") for number, c in enumerate(eeg)}
    roles.times = {c: unit for c, unit in roles.times.items() if c > max(eeg, default=0)}
    roles.counters = [0] if 0 not in eeg else []
