"""The HTML report of one recording: its summary, its alarms and their close-ups, in order."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import numpy as np

from ictus.core.samples import Floats
from ictus.core.states import HOP_SECONDS, Quality, State, describe_quality
from ictus.detection import Detection, detect
from ictus.errors import IctusError
from ictus.model import AnyModel, PaperModel, name_of
from ictus.monitoring.times import has_withheld_date, listed_time, start_of
from ictus.recordings import Recording
from ictus.report import figures
from ictus.report.episodes import Episode, Kind, choose_close_ups, list_episodes, with_verdicts
from ictus.report.excerpts import BAND_HZ, cut_excerpts
from ictus.report.fuzzy_graphs import graphs_section
from ictus.report.panels import MAX_FEATURES, standard_features
from ictus.support.clock import elapsed, length
from ictus.support.files import write_whole
from ictus.support.html.frame import document, long_table, note, tile
from ictus.support.html.markup import Html, join, picture, table, tag

_PLAIN_MARKS = {
    "sz": "Seizure",
    "bckg": "No seizure",
    "false_alarm": "False alarm",
    "unreviewed_alarm": "Alarm, not reviewed",
    "unreviewed_mark": "Mark, not reviewed",
}
# Captions for the map of features: of a model that scores each channel, and one that pools them.
_PER_CHANNEL_CAPTION = "They are those of the channel that scored highest at each moment."
_POOLED_CAPTION = (
    "One star marks the most active channel, two the most rhythmic; the rest are means."
)


def write_report(
    recording: Recording, path: str | Path, model: AnyModel | None = None
) -> Detection:
    """Run the detector and write the page, with the shipped model unless another is given."""
    if Path(path).exists() and recording.path.exists() and recording.path.samefile(path):
        raise IctusError(f"{path} is the recording itself; pass -o with a name that ends in .html")
    detection = detect(recording, model, features=True)
    write_whole(path, render_report(detection))
    return detection


def render_report(detection: Detection) -> str:
    """The page. It shows features if the detection was made with `features=True`."""
    recording, features = detection.recording, standard_features(detection)
    episodes = list_episodes(_alarm_spans(detection), recording.seizures)
    episodes = with_verdicts(episodes, recording.marks)
    close_ups = choose_close_ups(episodes) or _highest_score(detection)
    body = [
        _summary(detection, episodes),
        _timeline(detection, features),
        _episodes(detection, episodes, close_ups),
        _close_ups(detection, close_ups, features),
        graphs_section(detection),
        _quality(detection),
        _marks(recording),
    ]
    return document(recording.path.name, body)


def _alarm_spans(detection: Detection) -> list[tuple[float, float]]:
    return [(alarm.onset, alarm.onset + alarm.duration) for alarm in detection.alarms]


def _summary(detection: Detection, episodes: Sequence[Episode]) -> Html:
    recording = detection.recording
    blind = detection.applies(State.WARMUP)
    unwatched = recording.seconds if blind.all() else blind.sum() * HOP_SECONDS
    alarms, faulty = _alarm_spans(detection), detection.applies(State.FAULT).sum()
    missed = sum(episode.kind is Kind.MISSED for episode in episodes)
    unmarked = sum(episode.kind is Kind.UNMARKED for episode in episodes)
    noun = "alarm" if len(alarms) == 1 else "alarms"
    tiles = [
        tile(str(len(alarms)), noun + f", {unmarked} unmarked" * bool(unmarked), bool(alarms)),
        tile(length(sum(end - onset for onset, end in alarms)), "in alarm"),
        tile(f"{missed} of {len(recording.seizures)}", "marked seizures missed", missed > 0)
        if recording.seizures
        else tile("0", "seizures marked"),
        tile(length(faulty * HOP_SECONDS), "in FAULT", faulty > 0),
        tile(length(unwatched), "not scored, with warm-up", unwatched > 60 or blind.all()),
    ]
    started = f" from {recording.start.isoformat(' ', 'seconds')}" if recording.start else ""
    if has_withheld_date(recording):
        started = f" from {recording.start:%H:%M:%S}, on a date that the file withholds"
    parts = [
        tag("h1", recording.path.name),
        note(f"{length(recording.seconds)}{started} · {', '.join(recording.used)}"),
        note(f"Scored by {name_of(detection.model)}"),
        tag("div", *tiles, class_="tiles"),
    ]
    if blind.all():
        warning = "Nothing was scored: the recording is too short, or no channel was usable."
        parts.append(tag("p", warning, class_="banner"))
    return tag("header", *parts)


def _timeline(detection: Detection, features: dict[str, Floats]) -> Html:
    key = [
        tag("span", text, class_=f"key {name}")
        for name, text in (("good", "good"), ("unused", "settling"), ("fault", "faulty"))
    ]
    return tag(
        "section",
        tag("h2", "Timeline"),
        picture(figures.timeline(detection), "States, score and channel quality over time"),
        note("Times are from the start. The dashed line is the alarm threshold. Channels: ", *key),
        _features(detection, features, (0, detection.recording.seconds)),
    )


def _features(detection: Detection, features: dict[str, Floats], span: tuple[float, float]) -> Html:
    if not features:
        return Html()
    model, shown = detection.model, min(len(features), MAX_FEATURES)
    if isinstance(model, PaperModel):
        caption = "What the system measured, beside its median over the whole recording."
    else:
        caption = (
            f"The {shown} of the network's {len(features)} inputs that stray furthest here from "
            "their median over the whole recording. "
        ) + (_PER_CHANNEL_CAPTION if model.network.memory_after else _POOLED_CAPTION)
    drawn = picture(figures.feature_map(detection, features, span), "The features over time")
    return tag("details", tag("summary", "Features"), drawn, note(caption))


def _episodes(
    detection: Detection, episodes: Sequence[Episode], close_ups: Sequence[Episode]
) -> Html:
    if not episodes:
        return Html()
    recording, rows = detection.recording, []
    raised_by = {alarm.onset: alarm.channel for alarm in detection.alarms}
    for episode in episodes:
        when: str = elapsed(episode.onset)
        if episode in close_ups:
            when = tag("a", when, href=f"#close-up-{close_ups.index(episode) + 1}")
        kind = tag("span", episode.kind.value, class_=f"key {episode.kind.name.lower()}")
        clock, lasts = _time_of_day(recording, episode.onset), length(episode.end - episode.onset)
        rows.append([when, clock, kind, lasts, _delay(episode), raised_by.get(episode.onset) or ""])
    parts = [
        long_table(["Time", "Clock", "Event", "Length", "From marked onset", "Raised by"], rows)
    ]
    if len(close_ups) < len(episodes):
        parts.append(note(f"{len(close_ups)} of these {len(episodes)} have a close-up below."))
    return tag("section", tag("h2", "Alarms and marked seizures"), *parts)


def _close_ups(
    detection: Detection, episodes: Sequence[Episode], features: dict[str, Floats]
) -> Html:
    excerpts = cut_excerpts(detection.recording, [episode.onset for episode in episodes])
    sections = []
    for number, (episode, excerpt) in enumerate(zip(episodes, excerpts, strict=True), 1):
        title = f"{elapsed(episode.onset)} · {episode.kind.value}"
        wider = figures.surroundings(detection, episode, excerpt)
        sections.append(
            tag(
                "section",
                tag("h2", title),
                picture(figures.traces(detection, episode, excerpt), f"EEG traces at {title}"),
                picture(wider, f"Spectrogram, score and channel quality around {title}"),
                note(
                    f"EEG from {BAND_HZ[0]} to {BAND_HZ[1]} Hz, positive up. The spectrogram is "
                    "the channels' mean; its dotted lines bound the traces above."
                ),
                _features(detection, features, figures.span_of(excerpt)),
                id=f"close-up-{number}",
            )
        )
    return join(sections)


def _highest_score(detection: Detection) -> list[Episode]:
    """The moment that came nearest to an alarm, to show when there is no alarm and no mark."""
    scores = np.where(detection.applies(State.WARMUP), -np.inf, detection.scores)
    if not np.isfinite(scores).any():
        return []
    moment = float(detection.times[scores.argmax()])
    return [Episode(moment, moment, Kind.PEAK)]


def _quality(detection: Detection) -> Html:
    faults = list(Quality.FAULTS)
    rows = []
    for label, flags in zip(detection.recording.used, detection.quality.T, strict=True):
        # Rounded down, so that 100% means all of it.
        share = 1000 * np.count_nonzero(flags == 0) // max(1, len(flags)) / 10
        seconds = (np.count_nonzero(flags & fault) * HOP_SECONDS for fault in faults)
        rows.append([label, f"{share:.1f}%", *(length(s) if s else "" for s in seconds)])
    headings = ["Channel", "Good", *(describe_quality(fault).capitalize() for fault in faults)]
    return tag("section", tag("h2", "Signal quality"), table(headings, rows))


def _marks(recording: Recording) -> Html:
    rows = [
        [elapsed(onset), length(duration) if duration else "", _PLAIN_MARKS.get(text, text)]
        for onset, duration, text in recording.marks
    ]
    if not rows:
        return Html()
    return tag("section", tag("h2", "Marks"), long_table(["Time", "Length", "Text"], rows))


def _delay(episode: Episode) -> str:
    if episode.delay is None:
        return ""
    return f"{episode.delay:.1f} s" if episode.delay >= 0 else f"{length(-episode.delay)} before"


def _time_of_day(recording: Recording, seconds: float) -> str:
    """A time of day, with its offset if the clocks changed in or near the recording."""
    if not (start := start_of(recording)):
        return ""
    around = (-3600, recording.seconds + 3600)
    changed = len({(start + timedelta(seconds=s)).astimezone().utcoffset() for s in around}) > 1
    listed = listed_time(start + timedelta(seconds=int(seconds)))
    return listed[11:] if changed else listed[11:19]
