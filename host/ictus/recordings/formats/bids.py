"""What a BIDS `channels.tsv` says of a recording's channels: their types, status and units."""

import re
from dataclasses import replace
from pathlib import Path

from ictus.recordings.channels.labels import electrodes
from ictus.recordings.channels.units import is_unstated
from ictus.recordings.formats.catalogue import stem_of
from ictus.recordings.formats.tables.named_columns import read_table
from ictus.recordings.source import Channel, Source

_EEG_TYPES = ("eeg", "seeg", "ecog", "dbs", "n/a", "")
_LEVELS = 4  # From sub-01/ses-1/eeg up to the data set's own folder.


def with_channels_tsv(source: Source, recording: Path) -> Source:
    """The source with bad channels and other types excluded, and with the units that it lacked."""
    if not (table := _nearest_table(recording)):
        return source
    rows: list[dict[str, str]] = [row for _, row in read_table(table, "name")]
    by_ends = {electrodes(row["name"]): row for row in rows}
    by_name = {row["name"]: row for row in rows}

    def described(channel: Channel) -> Channel:
        row = by_name.get(channel.label) or by_ends.get(electrodes(channel.label), {})
        bad = row.get("status", "").casefold() == "bad"
        other_type = row.get("type", "").casefold() not in _EEG_TYPES
        unit = row.get("units", "") if is_unstated(channel.unit) else channel.unit
        return replace(channel, unit=unit, excluded=channel.excluded or bad or other_type)

    return replace(source, channels=tuple(map(described, source.channels)))


def _nearest_table(recording: Path) -> Path | None:
    """The table of channels for a recording, if there is one.

    In BIDS a table applies to each recording below it whose name has all the table's parts.
    """
    stem = re.sub(r"(?i)_i?eeg$", "", stem_of(recording))
    if (own := recording.with_name(f"{stem}_channels.tsv")).is_file():
        return own
    parts = {*stem.split("_"), "channels.tsv"}
    for folder in recording.absolute().parents[: _LEVELS if stem.startswith("sub-") else 1]:
        tables = [t for t in folder.glob("*channels.tsv") if set(t.name.split("_")) <= parts]
        if tables:
            return max(tables, key=lambda table: len(table.name))
    return None
