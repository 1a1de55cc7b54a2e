"""Running the detector over a recording, a folder of them, or live samples."""

from ictus.core.states import window_times
from ictus.detection.alarms import Alarm, runs
from ictus.detection.live import Detector
from ictus.detection.single import Detection, detect

__all__ = ["Alarm", "Detection", "Detector", "detect", "runs", "window_times"]
