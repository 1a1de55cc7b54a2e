"""The module that `ictus flash` writes from the settings file, once that has been checked."""

VERSION: str
MODULE: str  # The native module's architecture.
LABELS: tuple[str, ...]  # The channels' names.
MAINS: int
BUZZER: int
BUZZER_NEEDS_TONE: bool
LED: int
BUTTON: int
MUTE_SECONDS: int
BATTERY: int | None
BATTERY_FULL_SCALE_MV: int
BATTERY_NOTICE_MV: int
BATTERY_LOW_MV: int

SENSOR: str  # A file in ictus_firmware/sensors.
INPUT_NAMES: tuple[str, ...]  # From input 1 to the last that is in use. An unused one is "".
INPUTS: int  # A bit for each input in use.
WIRING: bytes  # An ictus_wiring of kernels/device/intake.h, for the channels.
EACH_INPUT: bytes  # Another, with a column for each input in use.

# The sensor's own pins and settings, under the names in its NEEDS.
REFERENCE: str
GAIN: int
BIAS: bool
LEAD_OFF: bool
REFERENCE_PIN: int
SPI: int
SCK: int
MOSI: int
MISO: int
CS: int
DRDY: int
INPUT_1: int
INPUT_2: int
PACE: int

# From the board's file. ictus.device.settings.boards explains them.
MACHINE: str
DIRECT_SPI: bool
CABLE_PIN: int  # Or -1.
USB_ENDPOINT: int  # Or 0.
SLOW_HERTZ: int  # Or 0.
SPARE_CLOCKS: tuple[tuple[int, int], ...]  # Registers, and the bits to clear in each.
RADIO_LED: bool  # The LED in use is the radio chip's.
RADIO_BATTERY: dict[str, int]  # `shared_battery`, if the battery's pin is the radio's.

RADIO: bool  # The names below exist only if this is set.
NETWORK: str
COUNTRY: str
MONITOR: tuple[str, int]
UNHEARD_SECONDS: int
RADIO_TIMEOUT_SECONDS: int
SENSITIVITY: int  # The level that the model is set to.
