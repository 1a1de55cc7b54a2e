"""`ictus demo`: the whole path, shown to a person."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ictus.cli import options
from ictus.support.text import printable

if TYPE_CHECKING:
    from ictus.detection import Detection

logger = logging.getLogger(__name__)

_DEMO_SECONDS = 8
_LEAST_SPEED = 10
_COLOURS = {"OK": "green", "WARMUP": "cyan", "WARNING": "yellow", "FAULT": "magenta"}


def demo(
    path: Annotated[
        Path | None, typer.Argument(metavar="[RECORDING]", help="Default: generated EEG.")
    ] = None,
    speed: Annotated[
        str | None, typer.Option(metavar="N|max", help="Default: to take about 8 s.")
    ] = None,
    model: options.ModelPath = None,
    channels: options.Channels = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    seizure_words: options.SeizureWords = None,
    port: Annotated[
        str, typer.Option(help="A flashed board to use in place of the simulated one.")
    ] = "sim",
) -> None:
    """Start a simulated wearable, stream EEG to it, and show its alarm.

    Example: ictus demo
    """
    import numpy as np
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    from ictus import device
    from ictus.cli.views.narration import Narrator, seconds_of
    from ictus.core.states import State
    from ictus.device.connection.ports import SIMULATED
    from ictus.device.simulation.simulator import has_pty
    from ictus.live.hosted.playing import idle_device
    from ictus.model import load_model
    from ictus.recordings import open_recording
    from ictus.recordings.synthetic import generated_recording

    chosen, console = load_model(model), Console(markup=False, highlight=False, soft_wrap=True)
    recording = (
        open_recording(path, channels=channels, rate=rate, unit=unit, seizure_words=seizure_words)
        if path
        else generated_recording()
    )
    pace = max(recording.seconds / _DEMO_SECONDS, _LEAST_SPEED)
    pace = options.parse_speed(speed or (str(pace) if console.is_terminal else "max"))

    def say(line: str) -> None:
        colour = next((_COLOURS[word] for word in line.split() if word in _COLOURS), "")
        console.print(printable(line), style="bold red" if " s  ALARM" in line else colour)

    say(f"EEG       {path or 'generated, with a simulated seizure: not a patient'}")
    say(f"Channels  {', '.join(recording.used)}")
    narrator, limit = Narrator(recording.used, say), chosen.alarm.limit
    columns = TextColumn("{task.description}", markup=False), BarColumn(complete_style="red")
    meter = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with device.connect(port) if has_pty() or port != "sim" else idle_device() as board, meter:
        say(f"Wearable  {'simulated' if port in SIMULATED else port}: {board.description.runtime}")
        task = meter.add_task("", total=2 * limit + 1)

        def show(window: np.void) -> None:
            narrator(window)
            label = f"{seconds_of(window):7.2f} s  {State(window['state']).name:<8} score"
            meter.update(task, completed=int(window["score"]) + limit, description=label)

        result = device.stream(recording, board, chosen, speed=pace, verify=True, on_window=show)
    result.warn_of_blind_spots()
    for line in _summary(result):
        say(line)


def _summary(result: "Detection") -> list[str]:
    lines, onsets = [], [alarm.onset for alarm in result.alarms]
    for start, end in result.recording.seizures:
        delay = next((onset - start for onset in onsets if start - 5 <= onset <= end), None)
        outcome = "no alarm was raised" if delay is None else f"the alarm came {delay:.1f} s later"
        lines.append(f"A seizure is marked at {start:.0f} s; {outcome}.")
    count = f"{len(onsets)} alarm{'' if len(onsets) == 1 else 's'}"
    return [*lines, f"{count}; all {len(result.windows)} windows equal the host's, bit for bit."]
