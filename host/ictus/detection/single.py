"""Running the detector over one recording, and the result in the forms that people use."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ictus.core.states import HOP_SECONDS, State
from ictus.detection.alarms import Alarm, runs
from ictus.detection.scored import ScoredRecording
from ictus.errors import IctusError
from ictus.model import AnyModel, PaperModel, for_recording, with_sensitivity
from ictus.model.loading import as_model
from ictus.pipeline import Pipeline, join_windows
from ictus.recordings import Recording, open_recording
from ictus.recordings.arrays import recording_from_samples
from ictus.recordings.formats.through_mne import Raw
from ictus.recordings.marks.annotations import Span
from ictus.recordings.marks.wording import SeizureWords
from ictus.recordings.recording import Labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Alarm", "Detection", "detect", "runs"]

_ALARMS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Detection(ScoredRecording):
    """What a model made of a recording, on the host or on a device. `alarms` lists its alarms."""

    def __repr__(self) -> str:
        alarms, recording = self.alarms, self.recording
        onsets = [f"{alarm.onset:.1f}" for alarm in alarms[:_ALARMS_SHOWN]]
        onsets += ["..."] * (len(alarms) > _ALARMS_SHOWN)
        parts = [f"{len(alarms)} alarm{'s' * (len(alarms) != 1)} in {recording.seconds:.0f} s"]
        parts += [f"at {', '.join(onsets)} s"] * bool(alarms)
        if faulty := np.count_nonzero(self.applies(State.FAULT)):
            parts.append(f"FAULT for {faulty * HOP_SECONDS:.0f} s")
        return f"<Detection of {recording.path.name[:60]}: {', '.join(parts)}>"

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each alarm: onset, duration, confidence and channel."""
        rows = [(*alarm, alarm.channel) for alarm in self.alarms]
        table = _optional("pandas").DataFrame(rows, columns=[*Alarm._fields, "channel"])
        return table.astype(dict.fromkeys(Alarm._fields, float))

    def to_annotations(self) -> Any:
        """The alarms as MNE's `Annotations`, for `raw.set_annotations`.

        Each is described as "alarm", so that reading the file again does not take it for a mark.
        """
        onsets, durations = ([alarm[n] for alarm in self.alarms] for n in (0, 1))
        return _optional("mne").Annotations(onsets, durations, ["alarm"] * len(onsets))

    def plot(self) -> "Figure":
        """A Matplotlib figure of the marks and alarms, the score, and each channel's quality."""
        from ictus.detection.panels import timeline_figure

        return timeline_figure(self)


def detect(
    recording: Recording | str | os.PathLike[str] | Raw | ArrayLike,
    model: AnyModel | str | Path | None = None,
    *,
    rate: float | None = None,
    unit: str | None = None,
    channels: Labels = None,
    seizures: Iterable[Span] | None = None,
    seizure_words: SeizureWords = None,
    sensitivity: int | None = None,
    features: bool = False,
) -> Detection:
    """Find seizures in a file, an MNE `Raw`, an array or a `Recording`.

    Args:
        recording: The EEG. In an array, NaN and masked samples are gaps.
        model: A model or its file. The default is the shipped one.
        rate: Samples a second, for an array or a file that does not say.
        unit: V, mV, uV or nV. An array is in microvolts unless this says otherwise.
        channels: For a file or a `Raw`, the labels or derivations to use. For an array, the
            label of each of its channels.
        seizures: For an array, the (onset, end) in seconds of its known seizures.
        seizure_words: For a file or a `Raw`, further words that mark a seizure.
        sensitivity: From 1, with the fewest false alarms, to 5, with the most catches.
        features: Whether to keep the network's inputs too.

    Raises:
        IctusError: The input is damaged or ambiguous. The message has the cause and the remedy.
    """
    model = with_sensitivity(as_model(model), sensitivity)
    if isinstance(recording, Recording):
        options = {"rate": rate, "unit": unit, "channels": channels, "seizure_words": seizure_words}
        _refuse("a Recording, which is already open", **options, seizures=seizures)
        return _run(recording, model, features)
    if isinstance(recording, str | os.PathLike | Raw):
        _refuse("a file or a Raw, which has its own marks", seizures=seizures)
        source = recording if isinstance(recording, Raw) else Path(recording)
        opened = open_recording(
            source, channels=channels, rate=rate, unit=unit, seizure_words=seizure_words
        )
    else:
        marks = () if seizures is None else seizures
        opened = recording_from_samples(recording, rate, channels, unit, marks)
    detection = _run(opened, model, features)
    detection.warn_of_blind_spots()
    return detection


def _run(recording: Recording, model: AnyModel, features: bool) -> Detection:
    blocks = recording.counts()
    pipeline = Pipeline(for_recording(model, recording.used, recording.path), len(recording.used))
    if not features:
        return Detection(recording, model, join_windows(map(pipeline.push, blocks)))
    if isinstance(model, PaperModel):
        windows, steps = zip(*map(pipeline.trace_steps, blocks), strict=True)
        return Detection(recording, model, join_windows(windows), steps=np.concatenate(steps))
    windows, inputs = zip(*map(pipeline.trace, blocks), strict=True)
    return Detection(recording, model, join_windows(windows), np.concatenate(inputs))


def _refuse(what: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise IctusError(f"`{name}=` does not apply to {what}; leave it out")


def _optional(package: str) -> Any:
    try:
        return import_module(package)
    except ImportError as error:
        raise IctusError(f"this needs {package}; run pip install {package}") from error
