"""The results of `ictus evaluate`, as text."""

from collections.abc import Sequence
from typing import Any

from ictus.support.text import printable

Figures = dict[str, Any]


def _number(value: float | None, form: str = ".1f") -> str:
    return "-" if value is None else format(value, form)


def _interval(bounds: Sequence[float] | None, form: str) -> str:
    return f" ({bounds[0]:{form}}-{bounds[1]:{form}})" if bounds else ""


def _with_interval(figures: Figures, name: str, form: str = ".1f") -> str:
    return _number(figures[name], form) + _interval(figures[f"{name}_ci"], form)


def _table(rows: Sequence[Sequence[object]]) -> str:
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _heading(figures: Figures) -> str:
    seen = len(figures.get("seen_in_training", ()))
    caveat = f" The model was trained on {seen} of these people, which flatters it." if seen else ""
    return f"Method: {figures['method']}. 95% intervals are in brackets.{caveat}"


def _strict_row(name: str, f: Figures) -> list[object]:
    baseline = f.get("baseline")
    return [
        name,
        f"{f['caught']}/{f['seizures']}",
        _with_interval(f, "sensitivity", ".0%"),
        f"{f['false_alarms']} in {f['seizure_free_hours']:.2f} h",
        _with_interval(f, "false_alarms_per_day"),
        _with_interval(f, "median_delay"),
        _number(f["time_in_alarm"], ".2%"),
        _number(f["szcore"]["f1"], ".2f"),
        f"{baseline['caught']}, {baseline['false_alarms']} false" if baseline else "",
    ]


def _szcore_row(name: str, f: Figures) -> list[object]:
    return [
        name,
        f"{f['caught']}/{f['seizures']}",
        _with_interval(f, "sensitivity", ".0%"),
        _number(f["precision"], ".0%"),
        _number(f["f1"], ".2f"),
        _with_interval(f, "false_alarms_per_day"),
    ]


def _further_tables(figures: Figures) -> list[str]:
    """The tables that only some kinds of evaluation have."""
    tables: list[list[list[object]]] = []
    if scorer := figures.get("szcore_scorer"):
        names = ("sensitivity", "precision", "f1", "fpRate")
        tables.append([["SzCORE's scorer", "Sensitivity", "Precision", "F1", "False a day"]])
        for how, results in scorer.items():
            for kind, rates in results.items():
                label = f"{kind.removesuffix('_results')}s, {how.replace('_', ' ')}"
                tables[-1].append([label.capitalize(), *(_number(rates[n], ".4f") for n in names)])
    if interruptions := figures.get("interruptions"):
        tables.append([["Caught seizures over 30 s", "Still caught", "Share"]])
        for kind, f in interruptions.items():
            label = kind.replace("_", " ").capitalize()
            tables[-1].append([label, f"{f['caught']}/{f['trials']}", f"{f['share']:.0%}"])
    if trials := figures.get("hard_trials"):
        tables.append([["With repeated or generated signal", "Failed", "Share"]])
        for kind, f in trials.items():
            label = kind.replace("_", " ").capitalize()
            tables[-1].append([label, f"{f['failed']}/{f['trials']}", f"{f['share']:.0%}"])
    if strangers := figures.get("strangers"):
        tables.append([["Strangers", "Hours, over all models", "False a day", "Before adapting"]])
        for name, f in strangers.items():
            rates = (_number(f[key]["false_alarms_per_day"]) for key in ("adapted", "general"))
            tables[-1].append([name, _number(f["adapted"]["seizure_free_hours"]), *rates])
    return list(map(_table, tables))


def _ends_and_noise(overall: Figures) -> str:
    lines = ""
    if judged := overall["ends_judged"]:
        error = overall["median_end_error"]
        lines += f"The median error of an alarm's end is {error:.1f} s, over {judged} seizures.\n"
    if share := overall["time_noisy"]:
        lines += f"Some channel was noisy for {share:.2%} of the time.\n"
    return lines


def detection_tables(figures: Figures) -> str:
    columns = [
        "Caught",
        "Sensitivity",
        "False",
        "False a day",
        "Delay (s)",
        "In alarm",
        "SzCORE F1",
    ]
    overall, resampled = figures["overall"], figures["resampling_people"]
    warned = overall.get("time_in_warning")
    totals = {"All": overall, "Band-power baseline": overall["baseline"]}
    totals |= {"Before adapting": figures["general"]} if "general" in figures else {}
    groups = [*totals.items(), *figures["datasets"].items()]
    curve = [
        [
            f"{p['threshold_offset']:+.1f}",
            p["caught"],
            p["false_alarms"],
            _number(p["median_delay"]),
        ]
        for p in figures["curve"]
    ]
    szcore = ["SzCORE events", "Caught", "Sensitivity", "Precision", "F1", "False a day"]
    people = [_strict_row(*person) for person in figures["people"].items()]
    return "\n\n".join(
        [
            _table([["Person", *columns, "Baseline"], *people]),
            *[_table([["Threshold offset", "Caught", "False", "Delay (s)"], *curve])] * bool(curve),
            _table([szcore, *(_szcore_row(name, f["szcore"]) for name, f in groups)]),
            *_further_tables(figures),
            _table([["Strict count", *columns, "Baseline"], *(_strict_row(*g) for g in groups)]),
            "Resampling people: "
            f"sensitivity{_interval(resampled['sensitivity_ci'], '.0%') or ' -'}, "
            f"false alarms a day{_interval(resampled['false_alarms_per_day_ci'], '.1f') or ' -'}. "
            f"Not scored, in warm-up or faults: {overall['unscored_hours']:.2f} h.\n"
            + _ends_and_noise(overall)
            + (f"In WARNING for {warned:.1%} of seizure-free time.\n" if warned else "")
            + _heading(figures),
        ]
    )


def prediction_tables(figures: Figures) -> str:
    columns = ["Predicted", "Sensitivity", "False an hour", "In warning", "Ahead (min)", "Chance"]
    rows = [
        [
            name,
            f"{f['predicted']}/{f['lead_seizures']}",
            _with_interval(f, "sensitivity", ".0%"),
            _with_interval(f, "false_warnings_per_hour", ".2f"),
            _number(f["time_in_warning"], ".1%"),
            _number(f["median_warning_minutes"]),
            _number(f["chance_sensitivity"], ".1%"),
            f"{f['p_value']:.2g}",
        ]
        for name, f in [*figures["people"].items(), ("All", figures["overall"])]
    ]
    verdict = "beats chance" if figures["overall"]["beats_chance"] else "is no better than chance"
    table = _table([["Person", *columns, "p"], *rows])
    if paper := figures.get("papers_figures"):
        table += (
            f"\n\nThe paper reports a sensitivity of {paper['sensitivity']:.1%}, "
            f"{paper['false_warnings_per_hour']} false warnings an hour and "
            f"{paper['warning_minutes']:.1f} min ahead on CHB-MIT. It describes no split by time."
        )
    return f"{table}\n\n{_heading(figures)}\nPrediction {verdict}."
