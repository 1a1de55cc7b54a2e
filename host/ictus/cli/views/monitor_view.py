"""The monitor's live view. All text goes through `_line`, so none of it is taken for markup."""

import math
import textwrap
from datetime import datetime, timedelta
from typing import NamedTuple

from rich.console import Group
from rich.text import Text

from ictus.core.states import HOP_SECONDS, Quality, State, describe_quality
from ictus.device import Fault
from ictus.monitoring import LoggedEvent, Snapshot
from ictus.monitoring.monitor import MUTE_SECONDS
from ictus.monitoring.web.access import qr_lines
from ictus.support.text import printable

_BANNERS = {
    None: ("CONNECTING", "reverse"),
    State.OK: ("OK", "black on green"),
    State.WARMUP: ("WARMING UP: not detecting yet", "black on cyan"),
    State.WARNING: ("WARNING", "black on yellow"),
    State.FAULT: ("FAULT", "bright_white on magenta"),
    State.ALARM: ("ALARM", "bright_white on red"),
}
_EVENT_STYLES = {"warning": "yellow"} | dict.fromkeys(
    ("fault", "events_missed", "stopped", "unwatched"), "magenta"
)
_BARS = " ▁▂▃▄▅▆▇█"
_SCORE_LIMIT = 6.0
_MARGIN = 11
_TALLEST_CHART, _FEWEST_EVENTS = 8, 3

Part = str | tuple[str, str]


class Extras(NamedTuple):
    """What the view shows beside the snapshot. `reply` answers the last key."""

    playing: str = ""
    link: str = ""
    show_qr: bool = False
    reply: str = ""


def render(snapshot: Snapshot, extras: Extras, width: int, height: int) -> Group:
    """What matters most comes first, so that a small terminal still shows it."""
    top = [_banner(snapshot, width), _keys(snapshot, extras)]
    for trouble in filter(None, (extras.reply, *snapshot.faults)):
        top += _wrapped(trouble, width, "bold magenta")
    if extras.show_qr:
        code = [_line((line, "bright_white on black")) for line in qr_lines(extras.link)]
        return Group(*[*top, _line(extras.link), *code][:height])
    for advice in snapshot.advice:
        top += _wrapped(advice, width, "yellow")
    top += [Text(), *_facts(snapshot, extras, width), Text()]
    spare = height - len(top) - 2 - _FEWEST_EVENTS
    if spare >= 2:
        top += [*_chart(snapshot, width - _MARGIN, min(spare, _TALLEST_CHART)), Text()]
    events = [_event(event) for event in reversed(snapshot.recent)] or [[("none yet", "dim")]]
    top += [_row("" if index else "Events", *parts) for index, parts in enumerate(events)]
    return Group(*top[:height])


def _line(*parts: Part) -> Text:
    styled = [(part, "") if isinstance(part, str) else part for part in parts]
    safe = [(printable(text), style) for text, style in styled]
    return Text.assemble(*safe, no_wrap=True, overflow="ellipsis")


def _row(label: str, *parts: Part) -> Text:
    return _line((label.ljust(_MARGIN), "bold"), *parts)


def _wrapped(text: str, width: int, style: str) -> list[Text]:
    return [_line((line, style)) for line in textwrap.wrap(printable(text), max(width, 1))]


def _banner(snapshot: Snapshot, width: int) -> Text:
    words, style = _BANNERS[snapshot.state]
    if snapshot.unresolved:
        words = "CHECK THE WEARER: the seizure may be going on"
    elif snapshot.state == State.ALARM:
        words = "EMERGENCY" if snapshot.emergency else words
        if snapshot.seizure_seconds is not None:
            words += " {}:{:02d}".format(*divmod(int(snapshot.seizure_seconds), 60))
        words += f": {_how_the_alarm_stands(snapshot)}"
    elif snapshot.blind:
        words += ": NOTHING IS BEING DETECTED"
    elif snapshot.state == State.FAULT and not snapshot.status:
        words += ": NOT WATCHING"
    # The clock shows that the view is alive.
    marks = (snapshot.wearer, "SIMULATED" * snapshot.simulated, f"{datetime.now():%H:%M:%S} ")
    right = "  ".join(filter(None, marks))
    return _line((f" {words}  ".ljust(width - len(right)) + right, f"bold {style}"))


def _how_the_alarm_stands(snapshot: Snapshot) -> str:
    answer = "unanswered" if snapshot.sound == State.ALARM else "acknowledged"
    if snapshot.seizure_seconds is None:
        return f"{answer}, and has ended"
    return f"{answer}, and {'still detected' if snapshot.status else 'the wearable is not heard'}"


def _keys(snapshot: Snapshot, extras: Extras) -> Text:
    left = snapshot.mute_seconds
    mute = (
        f"unmute ({left // 60}:{left % 60:02d} left)" if left else f"mute {MUTE_SECONDS // 60} min"
    )
    keys = {"a": "acknowledge", "m": mute, "e": "mark", "q": "quit"}
    keys |= {"t": "test notice"} if snapshot.notifiers else {}
    keys |= {"w": "QR code"} if extras.link else {}
    return _line(*(p for key, does in keys.items() for p in ((f" {key}", "bold"), f" {does}  ")))


def _facts(snapshot: Snapshot, extras: Extras, width: int) -> list[Text]:
    named = {"Plays": extras.playing, "Page": extras.link, "Model": snapshot.model}
    rows = [_row(label, text) for label, text in named.items() if text]
    rows += [_row("Link", *_link(snapshot)), _row("Battery", _battery(snapshot))]
    rows += _channels(snapshot, width)
    for name, sent, waiting, failure in snapshot.notifiers:
        count = f"{name}: {sent} sent" + (f", {waiting} waiting" if waiting else "")
        rows.append(_row("Notify", (f"{count}; failing: {failure}", "red") if failure else count))
    if not snapshot.notifiers:
        nobody = "NOBODY: no phone will ring; pass --notify"
        rows.append(_row("Notify", (nobody, "bold yellow")))
    for name, _, finished, failure in snapshot.trial:
        outcome = ("sent", "green") if finished else ("sending", "")
        rows.append(
            _row("Last trial", f"{name}: ", (f"FAILED: {failure}", "red") if failure else outcome)
        )
    if snapshot.recording:
        lost = snapshot.unrecorded_seconds
        rows.append(_row("Recording", snapshot.recording.name, f", {lost:.1f} s lost" * bool(lost)))
    return rows


def _link(snapshot: Snapshot) -> list[Part]:
    status = snapshot.status
    if not status or snapshot.silent_seconds >= 2:
        return [f"{snapshot.port}: ", (f"silent for {snapshot.silent_seconds:.0f} s", "magenta")]
    counts = f"{status.damaged_frames} damaged frames, {status.lost} samples lost"
    uptime = timedelta(seconds=int(status.uptime))
    return [f"{snapshot.port}: ", ("connected", "green"), f", up {uptime}, {counts}"]


def _battery(snapshot: Snapshot) -> Part:
    if not snapshot.status:
        return "unknown", "dim"
    volts = snapshot.status.battery_volts
    return f"{volts:.2f} V" if volts else ("not measured", "dim")


def _channels(snapshot: Snapshot, width: int) -> list[Text]:
    status, labels = snapshot.status, snapshot.description.channels if snapshot.description else ()
    # Without a sensor the latest window is old, or was never filled in.
    known = status and not status.faults & (
        Fault.NO_SENSOR | Fault.MODEL_REFUSED | Fault.TEST_SIGNAL
    )
    rows: list[list[Part]] = [[]]
    for index, label in enumerate(labels):
        flags = int(status.window["quality"][index]) if status else 0
        style = "bold magenta" if flags & Quality.FAULTS else "cyan" if flags else "green"
        quality = (describe_quality(flags), style) if known else ("unknown", "dim")
        cell: list[Part] = [f"{label} ", quality, "   "]
        if rows[-1] and _line(*rows[-1], *cell[:2]).cell_len > width - _MARGIN:
            rows.append([])
        rows[-1] += cell
    return [_row("" if index else "Channels", *row[:-1]) for index, row in enumerate(rows)]


def _chart(snapshot: Snapshot, width: int, height: int) -> list[Text]:
    """A chart with one column a window, and the newest on the right."""
    width = max(width, 1)
    threshold = snapshot.description.threshold if snapshot.description else math.inf
    scores = [*[None] * width, *snapshot.scores][-width:]
    limit = max([_SCORE_LIMIT, *(abs(score) for score in scores if score is not None)])

    def eighths(score: float) -> int:
        return max(1, round((min(score, limit) + limit) / (2 * limit) * 8 * height))

    rows = []
    for row in reversed(range(height)):
        ruled = threshold <= limit and (eighths(threshold) - 1) // 8 == row
        cells: list[Part] = []
        for score in scores:
            if score is None or eighths(score) <= 8 * row:
                cells.append(("╌", "dim red") if ruled else " ")
            else:
                bar = _BARS[min(eighths(score) - 8 * row, 8)]
                cells.append((bar, "red" if score >= threshold else "blue"))
        rows.append(_row("  alarm" if ruled else "", *cells))
    latest = "none" if scores[-1] is None or not snapshot.status else f"{scores[-1]:+.1f}"
    now = f"now {latest}" + (f", alarm from {threshold:+.1f}" if threshold < math.inf else "")
    ago = f"{width * HOP_SECONDS:.0f} s ago"
    return [*rows, _row("Score", (ago.ljust(width - len(now)), "dim"), now)]


def _event(event: LoggedEvent) -> list[Part]:
    style = "bold red" if event.needs_answer else _EVENT_STYLES.get(event.kind, "")
    return [(f"{event.local_time():<27}", "dim"), (event.title.ljust(16), style), event.summary]
