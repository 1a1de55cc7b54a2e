"""Sounding alarms and faults through this computer's loudspeaker, with the system's own player."""

import importlib
import shutil
import subprocess
import sys
import tempfile
import wave
from pathlib import Path

import numpy as np

from ictus.core.states import State
from ictus.monitoring.bell import Bell
from ictus.monitoring.snapshot import Snapshot

_RATE = 22_050
_PLAYERS = ("afplay", "pw-play", "paplay", "aplay")
_PLAY_SECONDS = 5.0
_FADE_SECONDS = 0.005
# Each note's pitch in Hz, or 0 for a rest, and its seconds.
_TUNES = {
    "start": ((1320, 0.12),),
    "warning": ((1320, 0.12), (0, 0.12), (1320, 0.12)),
    "fault": ((520, 0.7),),
    "alarm": ((960, 0.22), (1440, 0.22)) * 2,
    "emergency": ((1440, 0.1), (1920, 0.1)) * 5,
}
_LESSER_TUNES = {State.FAULT: "fault", State.WARNING: "warning"}


class Loudspeaker:
    """Sounds the monitor's state through the computer's loudspeaker.

    It beeps once at the start, to show that it works. `trouble` says when it does not.
    """

    def __init__(self) -> None:
        self.trouble: str | None = None
        self._players = [path for name in _PLAYERS if (path := shutil.which(name))]
        self._bell, self._tune = Bell(self._play), ""

    def tick(self, snapshot: Snapshot) -> None:
        """Play the sound that is due, if any. It returns when the sound has ended."""
        if not self._tune:
            self._tune = "start"
            self._play()
        if snapshot.sound == State.ALARM and snapshot.emergency:
            self._tune = "emergency"
        else:
            # With nothing to sound, the bell rings only for an alarm that is answered already.
            self._tune = _LESSER_TUNES.get(snapshot.sound, "alarm")
        self._bell.tick(snapshot)

    def _play(self) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="ictus-", ignore_cleanup_errors=True) as folder:
                _write_tune(self._tune, path := Path(folder, f"{self._tune}.wav"))
                self._play_file(path)
            self.trouble = None
        except (OSError, RuntimeError) as error:
            self.trouble = f"THE MONITOR'S COMPUTER CANNOT SOUND THE ALARM: {error}"

    def _play_file(self, path: Path) -> None:
        if sys.platform == "win32":
            winsound = importlib.import_module("winsound")
            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_NODEFAULT)
            return
        for player in self._players:
            if _succeeds([player, str(path)]):
                # The one that works is tried first from now on.
                self._players = list(dict.fromkeys([player, *self._players]))
                return
        names = ", ".join(Path(player).name for player in self._players)
        raise OSError(f"{names} failed" if names else f"it has none of {', '.join(_PLAYERS)}")


def _succeeds(command: list[str]) -> bool:
    nowhere = subprocess.DEVNULL
    try:
        done = subprocess.run(
            command,
            stdin=nowhere,
            stdout=nowhere,
            stderr=nowhere,
            timeout=_PLAY_SECONDS,
            start_new_session=True,  # Ctrl-C need not end the monitor.
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0


def _write_tune(name: str, path: Path) -> None:
    notes = []
    for hertz, seconds in _TUNES[name]:
        times = np.arange(round(seconds * _RATE)) / _RATE
        fade = np.clip(np.minimum(times, seconds - times) / _FADE_SECONDS, 0, 1)
        # Clipped, a tone is louder on a small loudspeaker.
        notes.append(fade * np.clip(2 * np.sin(2 * np.pi * hertz * times), -1, 1))
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes((np.concatenate(notes) * 30_000).astype(np.int16).tobytes())
