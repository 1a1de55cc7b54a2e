"""A paper's own system as a model: format 3, or format 5 under the budget rule."""

import logging
import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Self

from ictus.core.samples import MAX_CHANNELS
from ictus.core.states import HOP_SAMPLES, LOGIT_ONE
from ictus.core.steps import METHODS, SHARE_ONE, STEP_SAMPLES
from ictus.errors import ModelError
from ictus.kernels import AlarmSettings
from ictus.model.envelope import BUDGET_VERSION, PAPER_VERSION, Reader, is_paper_model, seal
from ictus.model.paper_parts import PARTS, ChannelsPart, Part
from ictus.recordings.channels.labels import electrodes
from ictus.support.files import write_whole
from ictus.support.text import in_words

logger = logging.getLogger(__name__)

NEVER = 32767  # A threshold that no score reaches.
ANY_COUNT = tuple(range(1, MAX_CHANNELS + 1))

_SETTINGS = 12
_RELEASE_WINDOWS = 6
_BUDGET_SMOOTHING, _BASELINE_WINDOWS, _BASELINE_WARMUP_WINDOWS = 16, 64, 6  # All in windows.
_BUDGET_RULE = "by the budget rule, the mean evidence of the last 16 s reaches {share:.2f}"


def alarm_at(threshold: int, warning_threshold: int = NEVER) -> AlarmSettings:
    """The alarm logic with no smoothing of its own. A state starts when its score reaches its
    threshold, and ends once the score has been under that for 6 windows."""
    return AlarmSettings(
        limit=SHARE_ONE,
        smoothing=1,
        threshold=threshold,
        release=threshold,
        release_windows=_RELEASE_WINDOWS,
        warning_shift=0,
        warning_threshold=warning_threshold,
        warning_windows=_RELEASE_WINDOWS,
        long_smoothing=1,
        long_bonus=0,
    )


@dataclass(frozen=True, eq=False)
class PaperModel:
    """All that configures a paper's system. kernels/systems/system.h explains each setting."""

    end_lag: ClassVar[int] = 0

    part: Part
    alarm: AlarmSettings
    memory: int = 1
    baseline_steps: int = 0
    baseline_warmup: int = 0
    hold_windows: int = 900
    channel_counts: tuple[int, ...] = ANY_COUNT
    notes: dict[str, Any] = field(default_factory=dict)
    budget_rule: bool = False

    @property
    def format_version(self) -> int:
        return BUDGET_VERSION if self.budget_rule else PAPER_VERSION

    @property
    def method(self) -> str:
        return self.part.method

    @property
    def predicts(self) -> bool:
        """Whether it can raise WARNING."""
        return self.part.warns and not self.budget_rule

    @property
    def warmup(self) -> int:
        """The most windows of settled signal that it needs, up to and with its first score."""
        late = self.part.late_windows  # Such a method's mean starts with its first step.
        steps = max(self.baseline_warmup, 1) if late else self.memory + self.baseline_warmup
        return max(2, math.ceil(steps * STEP_SAMPLES[self.method] / HOP_SAMPLES) + late)

    @property
    def rule(self) -> str:
        """When it raises ALARM, in words."""
        share, times = self.alarm.threshold / SHARE_ONE, 2 ** (self.alarm.threshold / LOGIT_ONE)
        words = _BUDGET_RULE if self.budget_rule else self.part.own_rule
        return words.format(share=share, times=times, memory=self.memory)

    def with_threshold(self, threshold: int) -> Self:
        """The same model with another threshold for ALARM, in Q8."""
        threshold = max(threshold, 1 - self.alarm.limit)
        return replace(self, alarm=replace(self.alarm, threshold=threshold, release=threshold))

    def for_channels(self, labels: Sequence[str], whose: str, remedy: str) -> Self:
        """The model as it runs on these channels, which are `whose`, such as "the wearable".

        If it is not for them, this raises, and its message has `remedy` followed by the channels
        that are needed. If it can run on them but was trained on others, this warns.
        """
        has = f"{whose} has {', '.join(labels)}"
        if len(labels) < (least := self.part.least_channels):
            needs = f"{in_words(least)} or more"
            raise ModelError(
                f"a {self.method} model needs {needs} channels, and {has}; {remedy} {needs}"
            )
        if len(labels) not in self.channel_counts:
            counts = " or ".join(map(str, self.channel_counts))
            raise ModelError(
                f"this {self.method} model was trained on {counts} channels at once, and {has}; "
                f"{remedy} {counts} of them, or train it on these"
            )
        if not isinstance(self.part, ChannelsPart):
            if isinstance(trained_on := self.notes.get("channels"), str):
                _warn_of_other_channels(self.method, trained_on, tuple(labels))
            return self
        present, needed = [electrodes(label) for label in labels], self.part.labels
        if any(electrodes(label) not in present for label in needed):
            raise ModelError(
                f"this channels model forecasts from {', '.join(needed)}, and {has}; "
                f"{remedy} {','.join(needed)}, or train it on these"
            )
        columns = tuple(present.index(electrodes(label)) for label in needed)
        return replace(self, part=replace(self.part, columns=columns))

    def to_bytes(self) -> bytes:
        return seal(self.format_version, self._encode, self.notes)

    def save(self, path: str | Path) -> None:
        write_whole(path, self.to_bytes())

    def _encode(self) -> list[bytes]:
        settings, body = self.part.encode()
        decision = self.memory, self.baseline_steps, self.baseline_warmup, self.hold_windows
        counts = sum({1 << count - 1 for count in self.channel_counts})
        numbers = METHODS.index(self.method), *decision, counts, *settings
        unused = bytes(2 * (_SETTINGS - len(settings)))
        return [struct.pack(f"<{len(numbers)}h", *numbers), unused, self.alarm.to_bytes(), *body]

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "the model") -> Self:
        reader = Reader(data, name)
        if not is_paper_model(data):
            raise ModelError(f"{name} is not a paper's system; read it with model_from_bytes")
        method, memory, steps, warmup, hold, count_bits = reader.take("<i2", 6).tolist()
        counts = tuple(count for count in ANY_COUNT if count_bits >> count - 1 & 1)
        settings = reader.take("<i2", _SETTINGS).tolist()
        alarm = AlarmSettings(*reader.take("<i2", 10).tolist())
        part = PARTS[method].read(settings, reader)
        budget_rule = reader.version == BUDGET_VERSION
        return cls(part, alarm, memory, steps, warmup, hold, counts, reader.notes(), budget_rule)


def with_budget_rule(model: PaperModel) -> PaperModel:
    """A method's fitted part under the budget rule. It raises no alarm until it gets a threshold.

    kernels/systems/budget.h describes the rule. These are its settings, the same for every method.
    """
    windows_a_step = STEP_SAMPLES[model.method] / HOP_SAMPLES
    return PaperModel(
        model.part,
        replace(alarm_at(NEVER), smoothing=_BUDGET_SMOOTHING, long_smoothing=_BUDGET_SMOOTHING),
        memory=math.ceil(1 / windows_a_step - 0.1),
        baseline_steps=round(_BASELINE_WINDOWS / windows_a_step),
        baseline_warmup=round(_BASELINE_WARMUP_WINDOWS / windows_a_step),
        budget_rule=True,
    )


@cache  # A folder of such recordings gets one warning.
def _warn_of_other_channels(method: str, trained_on: str, labels: tuple[str, ...]) -> None:
    known = {electrodes(label) for label in trained_on.split(",")}
    if others := [label for label in labels if electrodes(label) not in known]:
        logger.warning(
            "this %s model was trained on %s, and not on %s, so its held-out figures do not apply",
            *(method, trained_on.replace(",", ", "), ", ".join(others)),
        )
