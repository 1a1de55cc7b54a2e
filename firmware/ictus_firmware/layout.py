"""Where the firmware finds things in the C structures, and the C's numbers that it needs.

tests/firmware/test_layout_of_c.py holds every name here against the C compiler.
"""

# An ictus_wiring, of kernels/device/intake.h.
WIRING_BYTES = 19
WIRING_MULTIPLIER = 1
WIRING_MINUS = 10

# An ictus_intake, of the same file.
INTAKE_LOST = 4
INTAKE_WIRING = 12
INTAKE_BAD_INPUTS = 31
INTAKE_REFERENCE_OFF_ROWS = 32

# What a sensor can say of a row, besides a bit for each loose input.
ROW_NO_REFERENCE = 0x100
ROW_GARBLED = 0x200
ROW_ABSENT = 0x400
RAILED_COUNT = 8388606  # What a sensor gives for an input that is at its limit.

ADS1299_HOLD = 4  # In an ictus_ads1299, of kernels/device/ads1299.h.
MODEL_VERSION = 5
MODEL_THRESHOLD = 52  # In an ictus_model_header, of kernels/pipeline/pipeline.h.

HISTORY_BYTES = 388  # An ictus_history, of kernels/device/history.h.
SHORTENER_BYTES = 76  # An ictus_shortener, of kernels/device/shorten.h.
