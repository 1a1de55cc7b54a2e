"""Units of voltage, and whether values can be EEG in microvolts."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from ictus.errors import IctusError
from ictus.recordings.channels.labels import is_scalp_site
from ictus.recordings.source import Source

logger = logging.getLogger(__name__)

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_OTHER_QUANTITY = re.compile(
    r"%|m?g|m/s.*|.*(deg|°|rad|ohm|ω).*|[cfk]|celsius|dps|lu?x|[uμnm]?[ts]|gauss|[hk]?pa|mbar"
    r"|mmhg|cmh2o|bpm|1?/min|l/.*|hz|db.?|bool.*|[uμm]?v\^?[2²].*"
)
_SIZED_UNIT = re.compile(r"\s*(\d*\.?\d+(?:e-?\d\d?)?)?(.*)", re.DOTALL)
_PROBE_SECONDS = 120
# Bounds on the standard deviation within a second, and on the offset, in microvolts.
_QUIETEST, _LOUDEST, _MAX_OFFSET = 0.5, 5000.0, 1e6


def microvolts_per(unit: str) -> float | None:
    """The size of a unit, or None if it is not a voltage."""
    name = unit.strip().casefold().removesuffix("s").removesuffix("olt")
    if not name.endswith("v"):
        return None
    prefix = name[:-1].strip()
    # Micro is the only prefix outside ASCII, however a code page has garbled it.
    return 1.0 if not prefix.isascii() and len(prefix) <= 3 else _PREFIXES.get(prefix)


def is_unstated(unit: str) -> bool:
    return unit.strip().casefold() in ("", "-", "?", "n/a", "na", "none", "unknown")


def is_another_quantity(unit: str) -> bool:
    """Whether a unit is known to measure something else, such as motion, light or temperature."""
    return _OTHER_QUANTITY.fullmatch(unit.strip().casefold()) is not None


def given_scale(unit: str) -> float:
    """The microvolts in a unit that the user gave: "mV", or "0.5 uV" for a converter's counts."""
    number, name = _SIZED_UNIT.findall(unit)[0]
    if not (scale := float(number or 1) * (microvolts_per(name) or 0)):
        raise IctusError(f"{unit!r} is not a unit of voltage; pass `unit=` V, mV, uV or nV")
    return scale


def choose_scales(
    source: Source, used: Sequence[int], unit: str | None, origin: object
) -> list[float | None]:
    """Microvolts for each value of each channel, or None for one that is not a voltage.

    `unit` applies where the file states none, or states one that its values rule out.
    """
    given = None if unit is None else given_scale(unit)
    units = [channel.unit for channel in source.channels]
    scales = [(given or 1.0) if is_unstated(name) else microvolts_per(name) for name in units]
    if foreign := [index for index in used if scales[index] is None]:
        if not given:
            logger.warning(
                "%s: %r is no unit of voltage, and is taken as uV; if not, pass `unit=`",
                *(origin, units[foreign[0]]),
            )
        for index in foreign:
            scales[index] = given or 1.0
    stated = all(microvolts_per(units[index]) for index in used)
    doubt = _doubt(source, used, scales) if used else None
    if doubt and given and stated:
        logger.warning("%s: reading it as %s, not the %s it states", origin, unit, units[used[0]])
        return [given if scale else None for scale in scales]
    if doubt and not (given or stated):
        raise IctusError(
            f"{origin}: the values cannot be EEG in microvolts, as {doubt}; "
            "pass `unit=` V, mV, uV or nV"
        )
    if not (doubt or given or stated or foreign) and _are_counts(source, used):
        logger.warning(
            "%s: the values look like a converter's counts, and are taken as uV; "
            "if not, pass `unit=` with the size of one, such as 0.5uV",
            origin,
        )
    if doubt:
        logger.warning("%s: in microvolts, %s; check the unit, and pass `unit=`", origin, doubt)
    elif given and stated and any(scales[index] != given for index in used):
        logger.warning("%s states its unit, %s; `unit=` is not used", origin, units[used[0]])
    return scales


def _are_counts(source: Source, used: Sequence[int]) -> bool:
    """Whether the first values are whole, and vary about the middle of an unsigned range."""
    if is_scalp_site(source.channels[used[0]].label):
        return False  # A headset's own program names the electrodes, and converts to microvolts.
    values = np.concatenate(next(source.read(used))[1])
    values = values[np.isfinite(values)]
    return len(values) > 100 and not np.any(values % 1) and 0 <= values.min() < values.max()


def _quartiles(values: Sequence[float]) -> list[float]:
    """As np.percentile, without its import of numpy.ma, which is slow beside a short recording."""
    places = np.arange(len(values))
    return list(np.interp(np.array([0.25, 0.5, 0.75]) * places[-1], places, np.sort(values)))


def _doubt(source: Source, used: Sequence[int], scales: Sequence[float | None]) -> str | None:
    """Why the first minutes that are not flat do not look like microvolts, if they do not."""
    spreads: list[float] = []
    offsets: list[float] = []
    for onset, arrays in source.read(used):
        for index, values in zip(used, arrays, strict=True):
            finite, scale = np.isfinite(values), scales[index] or 1.0
            known = values if finite.all() else values[finite]
            length = min(len(known), max(2, round(source.channels[index].rate)))
            if length:
                seconds = known[: len(known) // length * length].reshape(-1, length)
                live = np.ptp(seconds, axis=1) > 0
                spreads += (seconds.std(axis=1)[live] * scale).tolist()
                offsets += (np.abs(seconds[live, 0]) * scale).tolist()
        if len(spreads) >= _PROBE_SECONDS * len(used) or onset > 3600:
            break
    if not spreads:
        return None
    # Quartiles, so that a few dead or wild electrodes do not decide.
    low, typical, high = _quartiles(spreads)
    if high < _QUIETEST or low > _LOUDEST:
        return f"they vary by about {typical:.2g}"
    offset = _quartiles(offsets)[1]
    return f"they lie around {offset:.2g}" if offset > _MAX_OFFSET else None
