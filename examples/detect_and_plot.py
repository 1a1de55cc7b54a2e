"""Finds the seizures in a recording, lists them, and draws them in alarms.png.

    python detect_and_plot.py [RECORDING]

With no recording, it uses generated EEG.
"""

import sys

import ictus
from ictus.recordings.synthetic import generated_recording

result = ictus.detect(sys.argv[1] if len(sys.argv) > 1 else generated_recording())
print(result)
for alarm in result.alarms:
    print(f"alarm at {alarm.onset:.1f} s, for {alarm.duration:.1f} s, on {alarm.channel}")
result.plot().savefig("alarms.png")
