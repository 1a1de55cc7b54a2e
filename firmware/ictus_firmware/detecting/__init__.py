"""From the sensor's samples to the detector's verdicts, and the faults on that way."""
