"""The serial protocol's numbers and layouts, for the device and the host alike.

docs/reference/protocol.md describes them. Both sides also share the framing, kernels/device/link.c.
"""

VERSION = 3  # As DESCRIBE gives it.
HELLO_VERSION = 2  # No 3 or 4 may stand in a HELLO, since a REPL takes those for Ctrl-C and Ctrl-D.

# A message is its kind, a 16-bit sequence number and a payload.
HEADER = "<BH"
HEADER_BYTES = 3
MAX_PAYLOAD = 244
MAX_FRAME = 254
QUEUE_HEADER_BYTES = 4
SAMPLE_BYTES = 3
MAX_SAMPLES = 80
# Unanswered requests. Two whole frames fit the 512 bytes that a Pico buffers.
IN_FLIGHT = 2
SILENT_SECONDS = 10  # Live data stops when the host has sent nothing for this long.

# Requests.
HELLO = 0x01
DESCRIBE = 0x02
STATUS = 0x03
EVENTS = 0x04
CONFIRM = 0x05
ACKNOWLEDGE = 0x06
MUTE = 0x07
MARK = 0x08
TEST_SIGNAL = 0x09
REPL = 0x0A
MEMORY = 0x0B
LISTENING = 0x0C  # From version 2. It has no sequence number and no reply.
MEASURE = 0x0D
KEPT_EEG = 0x0E  # From version 3.
STREAM_OPEN = 0x10
STREAM_MODEL = 0x11
STREAM_START = 0x12
STREAM_SAMPLES = 0x13
STREAM_CLOSE = 0x14

# From the device.
REPLY = 0x80
LIVE_WINDOW = 0x81
LIVE_SAMPLES = 0x82
LIVE_INPUTS = 0x83  # In place of LIVE_SAMPLES, after MEASURE.
REPORT = 0x84
SHORT_SAMPLES = 0x85  # In place of LIVE_SAMPLES, for a host that gets reports.

# A reply's first byte.
DONE = 0
NO_SESSION = 1
UNKNOWN_REQUEST = 2
BAD_REQUEST = 3
NO_MEMORY = 4
MODEL_REFUSED = 5
NO_STREAM = 6
STORAGE_FAILED = 7
NO_SENSOR = 8
CABLE_ONLY = 9
NO_SUCH_MODE = 10

# What MEASURE can ask of the sensor. 0 goes back to detecting.
MEASURE_TEST_SIGNAL = 1  # A square wave of 3.75 mV from peak to peak, at about 1 Hz.
MEASURE_SHORTED = 2
MEASURE_ELECTRODES = 3  # Set up exactly as for the detector.
MEASURE_IMPEDANCE = 4  # A square wave of 6 nA, eight samples long, into each positive electrode.
MEASURE_NEGATIVE_IMPEDANCE = 5  # The same into each negative electrode, or into the reference.
MEASURE_REPLY = "<BI"  # The sensor's multiplier, and its largest count.

# STATUS carries the wall clock, in seconds from 2024, and what to send live.
STATUS_REQUEST = "<IB"
EPOCH = 1_704_067_200
WANT_WINDOWS = 1
WANT_SAMPLES = 2
WANT_REPORTS = 4  # From version 3, and only over Wi-Fi.
# State, flags, faults, boot, uptime (s, ms), battery (mV), mute left (s), damaged frames, newest
# event, confirmed event. The sample counters and the latest window follow.
STATUS_REPLY = "<BBHHIHHHHII"
STATUS_BYTES = 26
COUNTERS = "<III"
COUNTERS_BYTES = 12
# After the window: how long the seizure has lasted (s), the count of events that needed an answer,
# and the newest piece of kept EEG.
STATUS_TAIL = "<HHI"
STATUS_TAIL_BYTES = 8
WINDOW_BYTES = 20
WINDOW_LOGIT = 4  # The score follows it.
WINDOW_CONDITIONS = 11
WINDOW_QUALITY = 12
STREAM_OPEN_REQUEST = "<BBH"  # Channels, mains, model length.

# A report is a count of events, those events, and a status.
REPORT_EVENTS = 7
EVENTS_UNREADABLE = 0xFF  # In place of the count.
HEARTBEAT_SECONDS = 3

# A piece of kept EEG: format version, channels, boot, uptime (s, ms) and blocks. The blocks follow.
KEPT_HEADER = "<BBHIHH"
KEPT_VERSION = 1
KEPT_BLOCK_BYTES = 9  # For each channel.
KEPT_BLOCK_MS = 128
KEPT_PIECES = 64  # The most that a wearable holds.

OK = 0
WARMUP = 1
WARNING = 2
FAULT = 3
ALARM = 4

FLAG_LATCHED = 1  # An alarm has not been acknowledged.
FLAG_SEIZURE = 2  # The detector's alarm is on now.
FLAG_WARNING = 4
FLAG_EMERGENCY = 8  # A seizure passed EMERGENCY_SECONDS, and goes on or is not acknowledged.
FLAG_UNRESOLVED = 16  # The latch is set because the detector lost sight of a seizure.
FLAG_CHARGE_SOON = 32
EMERGENCY_SECONDS = 300
SAME_SEIZURE_SECONDS = 30  # An alarm that is back this soon does not restart that time.

FAULT_SIGNAL = 15  # Any channel's quality flags: lost, lead off, railed, flat.
FAULT_SAMPLES_LOST = 1
FAULT_STUCK = 12  # Railed or flat.
FAULT_NO_SENSOR = 16
FAULT_SENSOR_SILENT = 32
FAULT_BATTERY = 64
FAULT_STORAGE = 128
FAULT_MODEL = 256
FAULT_TEST_SIGNAL = 512
FAULT_RESTARTED = 1024
FAULT_NOT_DETECTING = 2048  # No channel is scored, and it is no ordinary warm-up.
FAULT_REFERENCE_OFF = 4096
FAULT_NOISY = 8192  # Steady interference on some channel could hide a seizure.

MAX_MUTE_SECONDS = 3600

# The `radio` of DESCRIBE. It is always one digit, since DESCRIBE is read in pieces by offset.
RADIO_NONE = 0
RADIO_CONNECTED = 1
RADIO_JOINING = 2
RADIO_NO_NETWORK = 3
RADIO_WRONG_PASSWORD = 4
RADIO_NO_MONITOR = 5
RADIO_REFUSED = 6
RADIO_UNPAIRED = 7

# An event, in flash and on the wire: format version, kind, detail, number, boot, uptime (ms, s)
# and wall clock (0 if unknown). Its CRC-32 follows.
EVENT = "<BBHIHHII"
EVENT_BYTES = 24
EVENT_VERSION = 1

EVENT_BOOT = 1  # Detail: the cause.
# Detail: 0, or for an emergency the seconds that the seizure has lasted. An emergency has this kind
# so that a version 1 host rings and notifies for it.
EVENT_ALARM = 2
EVENT_ALARM_END = 3  # Detail: why.
EVENT_ACKNOWLEDGED = 4  # Detail: by whom.
EVENT_WARNING = 5
EVENT_WARNING_END = 6
EVENT_FAULT = 7  # Detail: the faults.
EVENT_FAULT_END = 8
EVENT_MUTED = 9  # Detail: seconds.
EVENT_MARK = 10  # Detail: by whom.
EVENT_LOG_CROWDED = 11
EVENT_STOPPED = 12
EVENT_CHARGE_SOON = 13  # Detail: the battery's millivolts.

END_SEIZURE_OVER = 0
END_GAVE_UP = 1  # The detector has held the alarm for as long as its model allows.
END_NO_SIGNAL = 2
END_RESTARTED = 3

BY_BUTTON = 0
BY_HOST = 1

BOOT_OTHER = 0
BOOT_POWER = 1
BOOT_WATCHDOG = 2
BOOT_CRASH = 3
BOOT_FLASHED = 4
