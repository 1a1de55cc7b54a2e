"""Running a paper's own system over clips. It reads the 250 Hz signal, which `Filtered` lacks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ictus.core.states import LOGIT_ONE, State, applies
from ictus.errors import ModelError
from ictus.evaluation.interruptions import Trials, interrupt
from ictus.evaluation.running import CURVE_OFFSETS, Outcome, band_power_alarms
from ictus.evaluation.scoring import Tally, overlap, score
from ictus.evaluation.summary import Figures, ratio, summarise
from ictus.evaluation.szcore import szcore_figures
from ictus.model import PaperModel, for_recording
from ictus.recordings import LeftOut
from ictus.support.progress import in_parallel, only_errors_from
from ictus.training.calibration.strict_count import delays, spans
from ictus.training.data.clips import Clip, Data
from ictus.training.data.filtered import unfiltered_windows, workspace

UNSUITED = "the system cannot run on its channels"


@dataclass(frozen=True)
class PaperOutcome(Outcome):
    """A system's outcome on one clip. Only under the budget rule does it have a curve."""

    counts: Tally = Tally()  # noqa: RUF009
    warning_seconds: float = 0.0  # Outside seizures.

    @property
    def tally(self) -> Tally:
        return self.counts


@lru_cache(maxsize=4096)
def channels_of(clip: Clip) -> tuple[str, ...]:
    with only_errors_from("ictus.recordings"):  # Its warnings were given when it was first opened.
        return clip.open().used


def refusal(model: PaperModel, clip: Clip) -> ModelError | None:
    """Why the model cannot run on the clip's channels, if it cannot."""
    try:
        for_recording(model, channels_of(clip), clip.path)
    except ModelError as error:
        return error
    return None


def run_paper(
    model: PaperModel, clips: Sequence[Clip], jobs: int, thorough: bool = True
) -> list[PaperOutcome]:
    """The outcomes of those clips whose channels the model can run on.

    Unless `thorough`, the band-power baseline and the interruptions are not run, and stay empty.
    """
    tasks = [(model, clip, thorough) for clip in clips if not refusal(model, clip)]
    return in_parallel("scoring", _run_clip, tasks, jobs)


def score_paper(model: PaperModel, data: Data, jobs: int) -> Figures:
    """One model's figures on those recordings whose channels it can run on."""
    refusals = {clip: refusal(model, clip) for clip in data.clips}
    clips = [clip for clip, error in refusals.items() if not error]
    if not clips:
        raise ModelError(f"no recording suits the model: {refusals[data.clips[0]]}")
    unsuited = [LeftOut(clip.path, UNSUITED) for clip, error in refusals.items() if error]
    outcomes = run_paper(model, clips, jobs)
    used = Data(clips, [*data.left_out, *unsuited]).report()
    return summarise_paper(outcomes) | {"szcore_scorer": szcore_figures(outcomes), "data": used}


def summarise_paper(outcomes: Sequence[PaperOutcome]) -> Figures:
    figures = summarise(outcomes)
    warned = sum(outcome.warning_seconds for outcome in outcomes)
    free = sum(outcome.tally.free_seconds for outcome in outcomes)
    figures["overall"]["time_in_warning"] = ratio(warned, free)
    return figures


def _run_clip(model: PaperModel, clip: Clip, thorough: bool) -> PaperOutcome:
    windows = unfiltered_windows(model, clip)
    alarms, unscored = (spans(clip, applies(windows, s)) for s in (State.ALARM, State.WARMUP))
    warnings = spans(clip, windows["state"] == State.WARNING)
    warned = sum(end - start for start, end in warnings) - overlap(warnings, clip.marked_seizures)
    baseline, trials = Tally(), Trials()
    if thorough:
        with workspace() as space, only_errors_from("ictus.support.progress"):
            (source,) = space.filter([clip], jobs=1)
            baseline = score(clip, band_power_alarms(source), unscored)
        running = for_recording(model, channels_of(clip), clip.path)
        trials = interrupt(running, clip, delays(clip, alarms))
    curve = threshold_curve(model, clip) if model.budget_rule else ()
    return PaperOutcome(
        clip, curve, baseline, alarms, trials, score(clip, alarms, unscored), warned
    )


def threshold_curve(model: PaperModel, clip: Clip) -> tuple[Tally, ...]:
    """The counts at each of CURVE_OFFSETS from the model's threshold."""
    tallies, alarms = list[Tally](), True
    for offset in CURVE_OFFSETS:
        if alarms:  # Once a threshold raises none, no higher one will.
            moved = model.with_threshold(model.alarm.threshold + round(offset * LOGIT_ONE))
            windows = unfiltered_windows(moved, clip)
            found, unscored = (
                spans(clip, applies(windows, s)) for s in (State.ALARM, State.WARMUP)
            )
            tally, alarms = score(clip, found, unscored), bool(found)
        tallies.append(tally)
    return tuple(tallies)
