"""How large a recording may be. Beyond these it is refused before it is read."""

MAX_SIGNALS = 1024  # This also bounds an EDF header, to 256 kB.
MIN_EEG_RATE = 50
MAX_RATE = 100_000
MAX_DAYS = 100
MAX_SECONDS = MAX_DAYS * 86_400
MAX_RECORD_BYTES = 2**26
MAX_LINE_LENGTH = 2**16
MAX_TITLE_LINES = 1000
MAX_HELD_VALUES = 2**29  # What is held in memory at once: 4 GB, or 74 h of 8 channels.
MAX_TABLE_VALUES = 2**32  # Kept in a temporary file: 32 GB, or 19 days of 8 channels with times.
MAX_MARKS_BYTES = 2**26
MAX_HEADER_BYTES = 2**23  # Of the text headers that MNE reads whole.
MAX_EMPTY_CHARACTERS = 2**25  # In lines without a value, beyond as many as the other lines hold.
MAX_MISSING_DAYS = 3  # Or 100 times what was recorded, if that is more.
