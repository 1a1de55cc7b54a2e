"""Reading delimited text: OpenBCI, BrainFlow, Muse, and plain CSV or TSV."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path

from ictus.core.samples import Floats
from ictus.errors import IctusError
from ictus.recordings.channels.labels import is_scalp_site
from ictus.recordings.formats.tables import opensignals
from ictus.recordings.formats.tables.assembly import assemble, columns_needed, start_of
from ictus.recordings.formats.tables.cells import parse_clock
from ictus.recordings.formats.tables.columns import Roles, assign_roles, is_unix_time
from ictus.recordings.formats.tables.layout import Layout, NotATableError, find_layout, is_openbci
from ictus.recordings.formats.tables.openbci_card import card_channels, read_card
from ictus.recordings.formats.tables.rows import read_rows, sample_values
from ictus.recordings.source import Source

logger = logging.getLogger(__name__)


def read_text(path: Path, rate: float | None) -> Source:
    if count := card_channels(path):
        return read_card(path, count, rate)
    layout, _, roles = _survey(path)
    header = opensignals.read_header(layout.titles, layout.width, path)
    roles = header.roles if header else roles
    if len(layout.names) > max(64, len(layout.sample)):
        raise IctusError(f"{path} has more columns than rows; save it with one row for each sample")
    chunks, titles = read_rows(path, layout, columns_needed(roles, path)), "".join(layout.titles)
    labels = [label.casefold() for label, _ in roles.signals.values()]
    if is_openbci(titles) or labels[0].startswith("exg channel"):
        chunks = _without_first_zeros(chunks, len(labels))
    source = assemble(path, chunks, roles, titles, rate)
    if not header:
        return source
    channels = tuple(replace(c, excluded=c.label in header.others) for c in source.channels)
    return replace(source, channels=channels, start=header.start)


def peek_start(path: Path) -> datetime | None:
    """The date of the first sample, from the first lines alone."""
    if card_channels(path):
        return None
    layout, sample, roles = _survey(path)
    header = opensignals.read_header(layout.titles, layout.width, path)
    return header.start if header else start_of(sample[list(roles.times)])


def _without_first_zeros(chunks: Iterator[Floats], signals: int) -> Iterator[Floats]:
    """OpenBCI's programs start with a row of zeros, which would be a step of the whole offset."""
    for chunk in islice(chunks, 1):
        is_sample = chunk[:2, :signals].any(axis=1).tolist()
        yield chunk[1:] if is_sample == [False, True] else chunk
    yield from chunks


def _survey(path: Path) -> tuple[Layout, Floats, Roles]:
    layout = find_layout(path)
    if {"onset", "duration"} <= {name.casefold() for name in layout.names}:
        raise NotATableError(f"{path} holds only annotations, and no signal; give the recording")
    sample = sample_values(layout)
    clocks = [column for column, parse in enumerate(layout.parsers) if parse is parse_clock]
    roles = assign_roles(layout.names, sample, "".join(layout.titles), clocks)
    words = {column for column, parse in enumerate(layout.parsers) if parse is None}
    for column in words & roles.signals.keys():
        if is_scalp_site(label := roles.signals.pop(column)[0]):
            raise IctusError(f"{path}: the column {label!r} is not numbers; export it again")
    for column in words & roles.times.keys():
        logger.warning("%s: the times in %r cannot be read", path, layout.names[column])
        del roles.times[column]
    if any(is_unix_time(sample[column]) for column in roles.times if column not in clocks):
        # OpenBCI writes each time twice, and the number is much quicker to read.
        roles.times = {column: unit for column, unit in roles.times.items() if column not in clocks}
    roles.counters = [column for column in roles.counters if column not in words]
    return layout, sample, roles
