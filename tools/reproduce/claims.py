"""A claim, with a verdict that follows from its figures."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from matplotlib.figure import Figure

T = TypeVar("T")


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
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
    """`rule` says `test` in words. The claim holds only if it passes in both arithmetics."""
    verdict = Verdict.HOLDS if all(map(test, results)) else Verdict.FAILS
    floating, fixed = map(show, results)
    return Claim(text, f"Holds if {rule}", paper, floating, fixed, baseline, verdict)


def untested(text: str, *, paper: str, why: str) -> Claim:
    return Claim(text, why, paper, "", "", "", Verdict.UNTESTED)


def known(value: T | None) -> T:
    """A score that these data always define."""
    if value is None:
        raise ValueError("a score is undefined on these data")
    return value
