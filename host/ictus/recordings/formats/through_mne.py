"""Recordings that MNE-Python reads: BrainVision, EEGLAB, FIF, Nihon Kohden, Persyst and more."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from datetime import timedelta
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ictus.errors import IctusError
from ictus.recordings.channels.units import microvolts_per
from ictus.recordings.formats.catalogue import MNE_FORMATS, suffix_of
from ictus.recordings.limits import MAX_HEADER_BYTES
from ictus.recordings.source import BLOCK_VALUES, Channel, Mark, Piece, Source

logger = logging.getLogger(__name__)

_EEG_TYPES = ("eeg", "seeg", "ecog", "dbs")
_VOLTAGE_TYPES = (*_EEG_TYPES, "eog", "ecg", "emg", "bio")
_TEXT_HEADERS = (".vhdr", ".ahdr", ".lay", ".dap")
_SKIPPED = "BAD_ACQ_SKIP"  # MNE fills a pause in the acquisition with zeros, and marks it so.
# MNE also warns of electrode positions and file names, which do not matter here.
_WORTH_TELLING = re.compile(r"(?i)annotation|marker|event|truncat|missing|\bsize\b")


@runtime_checkable
class Raw(Protocol):
    """An `mne.io.Raw`, described here so that MNE need not be imported."""

    def get_data(self, *arguments: Any, **options: Any) -> Any: ...

    def get_channel_types(self, *arguments: Any, **options: Any) -> Any: ...


def read_through_mne(path: Path) -> Source:
    name = MNE_FORMATS[suffix_of(path)]
    _check_header_sizes(path)
    try:
        import mne
    except ImportError as error:
        raise IctusError(
            f"{path} is in the {name} format, which needs MNE; "
            'run pip install ".[mne]" in the Ictus folder, or export it as EDF'
        ) from error
    options = {"ch_type": "eeg"} if name == "Nicolet" else {}
    with _guarded(f"{path} as {name}"):
        raw = mne.io.read_raw(path, verbose="warning", **options)
    return raw_source(raw, path, in_volts=name == "FIF")


def _check_header_sizes(path: Path) -> None:
    if suffix_of(path) in _TEXT_HEADERS:
        for file in path, path.with_suffix(".vmrk"):
            if file.is_file() and (size := file.stat().st_size) > MAX_HEADER_BYTES:
                raise IctusError(
                    f"{file} has {size >> 20} MB, and a header or its markers may have "
                    f"{MAX_HEADER_BYTES >> 20}; it is damaged, so copy or export it again"
                )


def raw_source(raw: Any, origin: object, in_volts: bool = True) -> Source:
    """An MNE `Raw`, with its values in the unit that its file stores, so that `unit=` means that.

    MNE gives volts. Unless `in_volts`, the file had the unit that MNE notes, or microvolts.
    """
    if not hasattr(raw, "first_time") or not raw.n_times:
        raise IctusError(f"{origin} is not a continuous recording; give an MNE Raw with samples")
    rate, length, types = float(raw.info["sfreq"]), int(raw.n_times), raw.get_channel_types()
    typed = any(kind in _EEG_TYPES for kind in types)
    noted = getattr(raw, "_orig_units", None) or {}
    stored = {label: unit for label, unit in noted.items() if microvolts_per(unit)}
    channels = tuple(
        Channel(
            label,
            rate,
            ("V" if in_volts else stored.get(label, "uV")) if kind in _VOLTAGE_TYPES else "",
            excluded=label in raw.info["bads"] or (typed and kind not in _EEG_TYPES),
        )
        for label, kind in zip(map(str, raw.ch_names), types, strict=True)
    )
    notes = raw.annotations
    marks = tuple(
        Mark(round(float(onset - raw.first_time), 7), float(np.nan_to_num(duration)), str(text))
        for onset, duration, text in zip(
            notes.onset, notes.duration, notes.description, strict=True
        )
    )
    skipped = [(round(a * rate), round((a + b) * rate)) for a, b, text in marks if text == _SKIPPED]

    def read(indices: Sequence[int]) -> Iterator[Piece]:
        step = BLOCK_VALUES // len(indices)
        scales = np.array([[1e6 / (microvolts_per(channels[i].unit) or 1e6)] for i in indices])
        for at in range(0, length, step):
            with _guarded(origin):
                values = raw.get_data(list(indices), at, min(at + step, length), verbose="error")
            values = np.where(np.isfinite(values), values * scales, np.nan)
            for first, stop in skipped:
                values[:, max(first - at, 0) : max(stop - at, 0)] = np.nan
            yield at / rate, list(values)

    date = raw.info["meas_date"]
    start = date and date.replace(tzinfo=None) + timedelta(seconds=float(raw.first_time))
    return Source(channels, length / rate, read, start, marks)


@contextmanager
def _guarded(origin: object) -> Iterator[None]:
    """MNE logs to stdout, where results go, and raises errors of any type for a damaged file."""
    try:
        with redirect_stdout(sys.stderr), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            yield
    except MemoryError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise IctusError(
            f"MNE cannot read {origin}: {cause}; copy it again with the files that belong to it, "
            "or export it as EDF"
        ) from error
    for warning in caught:
        message = " ".join(str(warning.message).split())
        if warning.category is RuntimeWarning and _WORTH_TELLING.search(message):
            logger.warning("reading %s: %s", origin, message)
