"""Each offset and number that Python takes from the C is held against the compiler."""

import subprocess
from pathlib import Path

from ictus_firmware import layout, protocol
from ictus_simulator.ads1299 import FRAME_BYTES

IN_C = {
    "WIRING_BYTES": "sizeof(ictus_wiring)",
    "WIRING_MULTIPLIER": "offsetof(ictus_wiring, multiplier)",
    "WIRING_MINUS": "offsetof(ictus_wiring, minus)",
    "INTAKE_LOST": "offsetof(ictus_intake, lost)",
    "INTAKE_WIRING": "offsetof(ictus_intake, wiring)",
    "INTAKE_BAD_INPUTS": "offsetof(ictus_intake, bad_inputs)",
    "INTAKE_REFERENCE_OFF_ROWS": "offsetof(ictus_intake, reference_off_rows)",
    "ROW_NO_REFERENCE": "ICTUS_ROW_NO_REFERENCE",
    "ROW_GARBLED": "ICTUS_ROW_GARBLED",
    "ROW_ABSENT": "ICTUS_ROW_ABSENT",
    "RAILED_COUNT": "ICTUS_FULL_SCALE",
    "ADS1299_HOLD": "offsetof(ictus_ads1299, hold)",
    "MODEL_VERSION": "ICTUS_BUDGET_VERSION",
    "MODEL_THRESHOLD": "offsetof(ictus_model_header, alarm.threshold)",
    "HISTORY_BYTES": "sizeof(ictus_history)",
    "SHORTENER_BYTES": "sizeof(ictus_shortener)",
}
OTHERS = {
    "sizeof(ictus_window)": protocol.WINDOW_BYTES,
    "offsetof(ictus_window, score) - 2": protocol.WINDOW_LOGIT,
    "ICTUS_HISTORY_BYTES": protocol.KEPT_BLOCK_BYTES,
    "ICTUS_SHORT_BYTES": protocol.MAX_PAYLOAD,
    "offsetof(ictus_window, conditions)": protocol.WINDOW_CONDITIONS,
    "offsetof(ictus_window, quality)": protocol.WINDOW_QUALITY,
    "offsetof(ictus_intake, bridged) + 4": protocol.COUNTERS_BYTES,
    "offsetof(ictus_queue, bytes)": protocol.QUEUE_HEADER_BYTES,
    "offsetof(ictus_queue, rejected)": 2,
    "ICTUS_MAX_FRAME": protocol.MAX_FRAME,
    "ICTUS_ADS1299_FRAME": FRAME_BYTES,
}


def test_python_and_the_compiler_agree():
    numbers = {IN_C[name]: value for name, value in vars(layout).items() if name.isupper()} | OTHERS
    headers = "device/ads1299.h", "device/link.h", "systems/system.h"
    headers += "device/history.h", "device/shorten.h"
    source = "".join(f'#include "{header}"\n' for header in headers) + "".join(
        f'_Static_assert({expression} == {value}, "{expression}");\n'
        for expression, value in numbers.items()
    )
    command = ["gcc", f"-I{Path(__file__).parents[2] / 'kernels'}", "-fsyntax-only", "-xc", "-"]
    done = subprocess.run(command, input=source, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
