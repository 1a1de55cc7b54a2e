"""`ictus train` and `ictus evaluate`."""

import json
import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ictus.cli import options
from ictus.core.defaults import FALSE_ALARMS_PER_DAY
from ictus.errors import IctusError

if TYPE_CHECKING:
    from ictus.methods.systems import SystemOptions
    from ictus.training import Prediction, TrainingOptions

logger = logging.getLogger(__name__)

Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="Recordings with their marks: BIDS, CHB-MIT or flat.")
]
Budget = Annotated[
    float, typer.Option("--false-alarms-per-day", help="The budget that sets the threshold.")
]
Features = Annotated[
    str | None,
    typer.Option(
        help="Comma-separated. Default: power, lattice, rhythm, shape, forecast, entropy, field. "
        "Others: delia, local-linear, entropy_1 to entropy_15."
    ),
]
Predict = Annotated[
    bool, typer.Option("--predict", help="The preictal state, which raises WARNING minutes ahead.")
]
Horizon = Annotated[float, typer.Option(help="With --predict: the least warning, in minutes.")]
Period = Annotated[float, typer.Option(help="With --predict: minutes in which the seizure is due.")]
LeadGap = Annotated[float, typer.Option(help="With --predict: quiet hours before a lead seizure.")]
WarningBudget = Annotated[
    float, typer.Option("--false-warnings-per-day", help="With --predict: the warnings' budget.")
]
Method = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="One paper's own system in place of the detector: forecast, sections, entropy, "
        "channels or graph.",
    ),
]
Rule = Annotated[
    str | None,
    typer.Option(
        metavar="paper|budget",
        help="With --method: the paper's own alarm rule, or ours, which adds a mains filter, a "
        "baseline, smoothing and a budget of false alarms. Default: paper.",
    ),
]
Preictal = Annotated[
    float | None,
    typer.Option(
        help="With --method entropy: seconds before an onset that count. "
        "Default: 30, or with --predict the horizon and the period."
    ),
]
Seed = Annotated[int, typer.Option(help="The same seed and data give the same result.")]
Jobs = Annotated[int, typer.Option(help="Cores to use; -1 is all.")]


def _options(
    budget: float, features: str | None, prediction: "Prediction | None", seed: int, jobs: int
) -> "TrainingOptions":
    from ictus.training import TrainingOptions

    names = tuple(name.strip() for name in features.split(",")) if features else None
    return TrainingOptions(budget, names or TrainingOptions.features, prediction, seed, jobs)


def _system_options(
    method: str | None,
    rule: str | None,
    budget: float,
    preictal: float | None,
    seed: int,
    jobs: int,
    detector_flags: Mapping[str, object],
) -> "SystemOptions | None":
    """The options for a paper's system, or None without --method.

    `detector_flags` has the values of those that cannot go with it.
    """
    if preictal is not None and method != "entropy":
        raise IctusError("--preictal only serves --method entropy; add that, or leave it out")
    if rule and not method:
        raise IctusError("--rule only serves --method; add that, or leave it out")
    if method is None:
        return None
    from ictus.methods.systems.fitting import SystemOptions

    if given := [flag for flag, value in detector_flags.items() if value]:
        raise IctusError(f"{given[0]} does not go with --method; leave out one of them")
    seconds = SystemOptions.preictal if preictal is None else preictal
    system = SystemOptions(method, budget, seconds, seed, jobs, rule or SystemOptions.rule)
    if not system.has_budget and budget != FALSE_ALARMS_PER_DAY:
        raise IctusError(
            f"the {method} system keeps its paper's rule, which has no budget; "
            "leave out --false-alarms-per-day, or add --rule budget"
        )
    return system


def train(
    folder: Folder,
    output: Annotated[Path, typer.Option("-o", "--output", help="The model file to write.")],
    adapt: Annotated[
        bool, typer.Option("--adapt", help="Adapt the shipped model, or --model, to one wearer.")
    ] = False,
    model: Annotated[Path | None, typer.Option(help="The model to adapt.")] = None,
    budget: Budget = FALSE_ALARMS_PER_DAY,
    features: Features = None,
    predict: Predict = False,
    horizon: Horizon = 5.0,
    period: Period = 30.0,
    lead_gap: LeadGap = 4.0,
    warning_budget: WarningBudget = 1.0,
    seed: Seed = 0,
    jobs: Jobs = -1,
    channels: options.Channels = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    seizure_words: options.SeizureWords = None,
    method: Method = None,
    preictal: Preictal = None,
    rule: Rule = None,
) -> None:
    """Fit a model to marked recordings, or adapt one to a wearer, or fit one paper's own system.

    Example: ictus train recordings/ --adapt -o mine.ictm
    """
    from ictus import training
    from ictus.model import AnyModel, is_model_file, load_model

    flags = {"--adapt": adapt, "--model": model, "--features": features, "--predict": predict}
    system = _system_options(method, rule, budget, preictal, seed, jobs, flags)
    if (adapt or model) and features:
        raise IctusError("an adapted model keeps its features; leave out --features or --adapt")
    if output.exists() and output.stat().st_size and not is_model_file(output):
        raise IctusError(f"{output} exists and is not a model; choose another output path")
    prediction = training.Prediction(60 * horizon, 60 * period, 3600 * lead_gap, warning_budget)
    reading = training.Reading(channels, rate, unit, seizure_words)
    trained: AnyModel
    if system:
        from ictus.methods.systems import train_method

        trained = train_method(folder, system, reading=reading)
    else:
        trained = training.train(
            folder,
            _options(budget, features, prediction if predict else None, seed, jobs),
            base=load_model(model) if adapt or model else None,
            reading=reading,
        )
    trained.save(output)
    logger.info("wrote %s", output)


def evaluate(
    folder: Folder,
    model: Annotated[Path | None, typer.Option(help="Score this model, and train nothing.")] = None,
    shipped: Annotated[bool, typer.Option("--shipped", help="Score the shipped model.")] = False,
    personal: Annotated[
        bool, typer.Option("--personal", help="Score adapting to each person, forward in time.")
    ] = False,
    others: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="With --personal: more people for the general model. Personal models are also "
            "scored on seizure-free ones that it left out.",
        ),
    ] = None,
    folds: Annotated[int, typer.Option(help="Folds by person.")] = 5,
    budget: Budget = FALSE_ALARMS_PER_DAY,
    features: Features = None,
    predict: Predict = False,
    horizon: Horizon = 5.0,
    period: Period = 30.0,
    lead_gap: LeadGap = 4.0,
    warning_budget: WarningBudget = 1.0,
    seed: Seed = 0,
    jobs: Jobs = -1,
    as_json: options.Json = False,
    channels: options.Channels = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    seizure_words: options.SeizureWords = None,
    method: Method = None,
    preictal: Preictal = None,
    sensitivity: options.Sensitivity = None,
    rule: Rule = None,
) -> None:
    """Cross-validate training with people held out, or score one model.

    Example: ictus evaluate chb-mit/ --shipped
    """
    from ictus import evaluation, training
    from ictus.cli.views.evaluation_tables import detection_tables, prediction_tables
    from ictus.model import load_model

    flags: dict[str, object] = {"--model": model, "--shipped": shipped, "--others": others}
    flags |= {"--features": features, "--sensitivity": sensitivity}
    if predict and method and (method != "entropy" or rule == "budget"):
        raise IctusError("--predict goes only with --method entropy, under the paper's own rule")
    system = _system_options(method, rule, budget, preictal, seed, jobs, flags)
    if model and shipped:
        raise IctusError("--model and --shipped contradict each other; pass one")
    if others and (predict or not personal):
        raise IctusError("--others only serves --personal; add that, or leave it out")
    prediction = training.Prediction(60 * horizon, 60 * period, 3600 * lead_gap, warning_budget)
    chosen = _options(budget, features, prediction if predict else None, seed, jobs)
    chosen = replace(chosen, sensitivity=sensitivity)
    given = load_model(model) if model or shipped else None
    reading = training.Reading(channels, rate, unit, seizure_words)
    if system and predict:
        from ictus.methods.entropy.prediction import evaluate_entropy_prediction

        figures = evaluate_entropy_prediction(
            folder, prediction, preictal=preictal, seed=seed, jobs=jobs, reading=reading
        )
    elif system:
        from ictus.methods.systems import evaluate_method

        figures = evaluate_method(folder, system, folds=folds, personal=personal, reading=reading)
    elif predict:
        figures = evaluation.evaluate_prediction(folder, chosen, model=given, reading=reading)
    elif personal:
        figures = evaluation.evaluate_personal(
            folder, chosen, base=given, reading=reading, others=others
        )
    elif given:
        figures = evaluation.score_model(folder, given, chosen, reading=reading)
    else:
        figures = evaluation.cross_validate(folder, chosen, folds=folds, reading=reading)
    tables = prediction_tables if predict else detection_tables
    print(json.dumps(figures, indent=2) if as_json else tables(figures))
