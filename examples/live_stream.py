"""Raises alarms on samples as they arrive. Generated EEG stands in for the amplifier.

With Lab Streaming Layer, each block would be `inlet.pull_chunk()[0]`.
"""

import numpy as np

import ictus
from ictus.recordings.synthetic import generated_microvolts

samples = generated_microvolts(seconds=90, seizures=[(45, 60)], channels=2).T
detector = ictus.Detector(rate=250, channels=["F7-T7", "F8-T8"], samples_first=True)

for block in np.array_split(samples, 900):
    for alarm in detector.push(block):
        print(f"alarm at {alarm.onset:.1f} s, on {alarm.channel}")
    if detector.faults:
        print("a seizure could be missed:", detector.faults)
print(detector)
