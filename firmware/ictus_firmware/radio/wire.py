"""The numbers and layouts of the Wi-Fi link, for both ends. See docs/reference/protocol.md."""

KEY_FILE = "radio.key"
PASSWORD_FILE = "wifi.password"
KEY_BYTES = 32

# Each end opens with the greeting and a nonce. The last byte is the version.
GREETING = b"ICTW\x01"
NONCE_BYTES = 16
OPENING_BYTES = 21

# HKDF turns the paired key and both openings into four secrets, in this order.
LABEL = b"ictus radio session"
SECRET_BYTES = 16
WEARABLE_PROOF = 0
MONITOR_PROOF = 1
WEARABLE_KEY = 2
MONITOR_KEY = 3
SECRETS = 4

# A record is its header, its encrypted data and a tag. The header has the data's length, and how
# many records its sender has received, modulo 2^16.
HEADER = "<HH"
HEADER_BYTES = 4
MAX_DATA = 384
TAG_BYTES = 16
COUNTER_BYTES = 13
ACKNOWLEDGE_EVERY = 2
# The wearable's unacknowledged records, each of one frame's length at most. When lwIP's 8,000 bytes
# run out, MicroPython makes even a non-blocking write wait, for up to 10 s. These take about 5,600.
WINDOW = 15
HEARTBEAT_WINDOW = 14  # Heartbeats leave the rest to events and replies,
LIVE_WINDOW = 12  # and live data leaves the rest to all three.
# A closed socket keeps its unsent records for 10 s. Meanwhile the next has no live data, and this:
NARROW_WINDOW = 2
LINGER_SECONDS = 12
