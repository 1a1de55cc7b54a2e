"""Aung and Wongsawat's figures 4 and 5: three simulated series of 400 samples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from ictus.core.samples import Floats
from ictus.methods.entropy.analysis import EntropySettings, multiscale_entropy
from tools.reproduce import fixed_point
from tools.reproduce.claims import Both, Claim, Verdict, judge_trials

SETTING = (
    "The paper does not define its simulated series. Ours are the logistic map at 4, Gaussian "
    "noise and a 50 Hz sine, and each figure is the mean of ten draws. The paper gives no rate "
    "for the sine, and the order of the three depends on it, so two are tried. The picture has "
    "the first."
)
_SINE_RATES = (1024, 500)
_KINDS = ("chaotic", "Gaussian", "sine")  # From the highest entropy down, in the paper.
_LENGTH = 400
_DRAWS = 10
_SPAN = 32  # In units of r. At the usual r it is 6.4 deviations, past nearly every distance.
_MICROVOLTS = 500


@dataclass(frozen=True)
class _Sweep:
    """The entropies as one parameter is varied. Each of `curves` is [kinds, values]."""

    parameter: str
    values: Sequence[float]
    curves: Both[Floats]


def simulate(panels: Sequence[Axes]) -> list[Claim]:
    """Judge the four sweeps at each rate of the sine, and draw those of the first on the panels."""
    by_rate = [_sweeps(_series(rate)) for rate in _SINE_RATES]
    for axes, each in zip(panels, by_rate[0], strict=True):
        axes.plot(each.values, each.curves.floating.T, ".-", label=_KINDS)
        axes.set(xlabel=each.parameter, xscale="log" if each.parameter == "bins" else "linear")
    panels[0].set_ylabel("MM-mDistEn")
    panels[0].legend(fontsize="small")
    scale, bins, delay, tolerance = zip(*by_rate, strict=True)
    return [
        _order_claim("Figure 4B: at every scale", scale),
        _trend_claim("Figure 5A: entropy rises with the bins, from 1 to 512", bins, 1),
        _trend_claim("Figure 5B: entropy falls with the delay, from 1 to 10", delay, -1),
        _order_claim(f"Figure 5C: with bins up to {_SPAN} r, at every r", tolerance),
    ]


def _sweeps(series: Floats) -> list[_Sweep]:
    one = (1,)
    bins, delays = [2**power for power in range(10)], range(1, 11)
    tolerances = np.linspace(0.05, 0.9, 18).tolist()

    def sweep(parameter: str, values: Sequence[float], settings: list[EntropySettings]) -> _Sweep:
        curves = (
            np.array(
                [
                    np.mean([np.concatenate([entropy(x, s) for s in settings]) for x in draws], 0)
                    for draws in series
                ]
            )
            for entropy in (multiscale_entropy, fixed_point.multiscale_entropy)
        )
        return _Sweep(parameter, values, Both(*curves))

    return [
        sweep("scale", range(1, 16), [EntropySettings()]),
        sweep("bins", bins, [EntropySettings(one, bins=each) for each in bins]),
        sweep("delay", delays, [EntropySettings(one, delay=each) for each in delays]),
        sweep("r", tolerances, [EntropySettings(one, tolerance=r, span=_SPAN) for r in tolerances]),
    ]


def _series(sine_rate: float) -> Floats:
    """[kinds, draws, 1, samples]."""
    rng = np.random.default_rng(0)
    logistic = [rng.uniform(0.1, 0.9, _DRAWS)]
    while len(logistic) < _LENGTH:
        logistic.append(4 * logistic[-1] * (1 - logistic[-1]))
    phases = rng.uniform(0, 2 * np.pi, (_DRAWS, 1))
    sine = np.sin(2 * np.pi * 50 / sine_rate * np.arange(_LENGTH) + phases)
    kinds = np.array([np.transpose(logistic), rng.normal(size=(_DRAWS, _LENGTH)), sine])
    return np.asarray(kinds[:, :, None] * _MICROVOLTS)


def _at_each_rate(figures: Iterable[str]) -> str:
    return "; ".join(f"{f} at {rate:,} Hz" for f, rate in zip(figures, _SINE_RATES, strict=True))


def _order_claim(text: str, sweeps: Sequence[_Sweep]) -> Claim:
    total = len(sweeps[0].values)
    counts = [
        Both(*(int((np.diff(curves, axis=0) < 0).all(axis=0).sum()) for curves in sweep.curves))
        for sweep in sweeps
    ]
    claim = judge_trials(
        f"{text}, {' > '.join(_KINDS)}",
        paper=f"{total} of {total}",
        trials=counts,
        show=lambda each: _at_each_rate(f"{count} of {total}" for count in each),
        baseline=f"a random order: {total / 6:.1f} of {total}",
        rule="the order is that every time",
        test=lambda count: count == total,
    )
    # If the count changes with the sine's rate, the rate that the paper used, and does not give,
    # might produce its order every time. So the claim can be neither confirmed nor refuted.
    moves = len({count.floating for count in counts}) > 1
    return replace(claim, verdict=Verdict.UNDETERMINED) if moves else claim


def _trend_claim(text: str, sweeps: Sequence[_Sweep], sign: int) -> Claim:
    def show(changes: Sequence[Floats]) -> str:
        chaotic, gaussian, _ = changes[0]
        sines = _at_each_rate(f"{change[-1]:+.3f}" for change in changes)
        return f"chaotic {chaotic:+.3f}; Gaussian {gaussian:+.3f}; sine {sines}"

    return judge_trials(
        text,
        paper="for all three series",
        trials=[Both(*(c[:, -1] - c[:, 0] for c in sweep.curves)) for sweep in sweeps],
        show=show,
        baseline="no change: 0",
        rule="all three change that way from first to last",
        test=lambda change: (sign * change > 0).all(),
    )
