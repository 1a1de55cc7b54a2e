"""What `ictus info` says about a recording."""

from typing import Any

from ictus.recordings.recording import Recording


def summarise(recording: Recording) -> dict[str, Any]:
    """What was read, as plain values that JSON can hold."""
    return {
        "seconds": recording.seconds,
        "start": recording.start and recording.start.isoformat(" "),
        "annotations_only": not recording.channels,
        "channels": [
            {"label": channel.label, "rate": channel.rate, "std_uv": deviation}
            for channel, deviation in zip(recording.channels, recording.deviations(), strict=True)
        ],
        "used": list(recording.used),
        "seizures": [list(seizure) for seizure in recording.seizures],
        "marks": len(recording.marks),
    }
