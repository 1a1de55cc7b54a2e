"""A claim, with a verdict that follows from its figures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from statistics import median
from typing import Generic, NamedTuple, TypeVar

from matplotlib.figure import Figure

T = TypeVar("T")

SEEDS = range(5)  # Every network is trained once with each.


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    UNDETERMINED = "undetermined"
    UNTESTED = "not tested"


class Both(NamedTuple, Generic[T]):
    """One result in each arithmetic."""

    floating: T
    fixed: T


@dataclass(frozen=True)
class Claim:
    text: str
    rule: str
    paper: str
    floating: str
    fixed: str
    baseline: str
    verdict: Verdict


@dataclass(frozen=True)
class Chapter:
    method: str
    source: str
    setting: str
    claims: list[Claim]
    figure: Figure
    caption: str


def judge(
    text: str,
    *,
    paper: str,
    results: Both[T],
    show: Callable[[T], str],
    baseline: str,
    rule: str,
    test: Callable[[T], object],
) -> Claim:
    """Decide whether a claim holds.

    `rule` says `test` in words. The claim holds only if it passes in both arithmetics.
    """
    return judge_trials(
        text,
        paper=paper,
        trials=[results],
        show=lambda only: show(only[0]),
        baseline=baseline,
        rule=rule,
        test=test,
    )


def judge_trials(
    text: str,
    *,
    paper: str,
    trials: Sequence[Both[T]],
    show: Callable[[Sequence[T]], str],
    baseline: str,
    rule: str,
    test: Callable[[T], object],
) -> Claim:
    """As `judge`, with a trial for each value of something that the paper leaves open, such as a
    seed. A claim that passes some trials and not others is undetermined."""
    passed = [all(map(test, trial)) for trial in trials]
    verdict = (
        Verdict.HOLDS if all(passed) else Verdict.UNDETERMINED if any(passed) else Verdict.FAILS
    )
    floating, fixed = (show(results) for results in zip(*trials, strict=True))
    return Claim(text, f"Holds if {rule}", paper, floating, fixed, baseline, verdict)


def spread(values: Iterable[float | None], form: str) -> str:
    """The median of the trials' figures, and their range if they differ."""
    figures = [known(value) for value in values]
    low, middle, high = (format(pick(figures), form) for pick in (min, median, max))
    return middle if low == high else f"{middle} ({low.removesuffix('%')} to {high})"


def untested(text: str, *, paper: str, why: str) -> Claim:
    return Claim(text, why, paper, "", "", "", Verdict.UNTESTED)


def known(value: T | None) -> T:
    """The score itself. Its type allows None, which these data never give."""
    if value is None:
        raise ValueError("a score is undefined on these data")
    return value
