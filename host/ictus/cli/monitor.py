"""`ictus monitor`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ictus.cli import options
from ictus.cli.flash import PairingFile
from ictus.errors import IctusError
from ictus.support.text import printable

if TYPE_CHECKING:
    from ictus.live import Headset

logger = logging.getLogger(__name__)

DatabasePath = Annotated[
    Path | None, typer.Option("--db", help="The event database. Default: in your data folder.")
]


def monitor(
    port: options.Port = None,
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS[:PORT]",
            help="Wait there for a wearable on Wi-Fi: the `monitor` of its settings.",
        ),
    ] = None,
    pairing: PairingFile = None,
    db: DatabasePath = None,
    record: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the EEG there, for `ictus train`.")
    ] = None,
    notify: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", envvar="ICTUS_NOTIFY", help="An Apprise URL. Repeatable."),
    ] = None,
    notify_command: Annotated[
        list[str] | None,
        typer.Option(metavar="COMMAND", help="Gets each notice as JSON on stdin. Repeatable."),
    ] = None,
    escalate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL", envvar="ICTUS_ESCALATE", help="As --notify, if nobody answers an alarm."
        ),
    ] = None,
    escalate_command: Annotated[
        list[str] | None,
        typer.Option(metavar="COMMAND", help="As --notify-command, if nobody answers an alarm."),
    ] = None,
    escalate_after: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for an answer.")
    ] = 120,
    heartbeat: Annotated[
        str | None,
        typer.Option(
            metavar="URL|COMMAND",
            envvar="ICTUS_HEARTBEAT",
            help="Called each minute while all is well.",
        ),
    ] = None,
    wearer: Annotated[
        str, typer.Option(metavar="NAME", envvar="ICTUS_WEARER", help="Named in every notice.")
    ] = "",
    test_notify: Annotated[
        bool, typer.Option("--test-notify", help="Send a trial notice, and exit.")
    ] = False,
    web: Annotated[
        bool, typer.Option("--web", help="Serve a page for the bedside or a phone.")
    ] = False,
    web_host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="0.0.0.0 lets phones in. Default: 127.0.0.1."),
    ] = None,
    web_port: Annotated[
        int | None, typer.Option(metavar="N", help="0 picks a free one. Default: 8765.")
    ] = None,
    new_link: Annotated[
        bool, typer.Option("--new-link", help="Lock out the page's earlier link.")
    ] = False,
    unattended: Annotated[
        bool, typer.Option("--unattended", help="Wait for the device, and never give up.")
    ] = False,
    let_sleep: Annotated[
        bool, typer.Option("--let-sleep", help="Do not keep this computer awake.")
    ] = False,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")
    ] = None,
    play: Annotated[
        Path | None,
        typer.Option(metavar="RECORDING", help="For sim or qemu. Default: generated EEG."),
    ] = None,
    speed: options.Speed = "1",
    channels: options.Channels = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    seizure_words: options.SeizureWords = None,
    source: Annotated[
        str | None,
        typer.Option(
            metavar="BOARD",
            help="A BrainFlow headset in place of the wearable, such as cyton or muse_2. "
            "--port is then its serial port.",
        ),
    ] = None,
    electrodes: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help="What is on the headset's inputs, such as F7,T7,P7,-,F8,T8,P8 or 1=F7,2=T7. "
            "Default: BrainFlow's names.",
        ),
    ] = None,
    source_option: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="For BrainFlow, such as mac_address. Repeatable."),
    ] = None,
    model: Annotated[
        Path | None, typer.Option(help="Model file, for a headset. Default: the shipped model.")
    ] = None,
    loudspeaker: Annotated[
        bool | None,
        typer.Option(
            "--loudspeaker/--no-loudspeaker",
            help="Sound alarms on this computer. Default: only for a headset.",
        ),
    ] = None,
) -> None:
    """Watch a wearable or a headset: show its state, store its events, ring and notify.

    In a terminal it is a live view. Piped, it prints one JSON line an event.

    Example: ictus monitor --port sim --speed 5 --web
    """
    from ictus.cli.views import monitor_terminal as terminal
    from ictus.cli.views.monitor_output import replace_closed_streams
    from ictus.device.connection.ports import SIMULATED
    from ictus.monitoring import Monitor, send_test_notice
    from ictus.recordings import open_recording

    replace_closed_streams()
    if test_notify:
        failures = send_test_notice(
            notify or [],
            notify_command or [],
            escalate=escalate or [],
            escalate_commands=escalate_command or [],
            wearer=wearer,
        )
        _print_trials(failures)
        return
    if not web and (web_host or web_port is not None or new_link):
        raise IctusError("--web-host, --web-port and --new-link are for the page; pass --web too")
    headset = None
    if source is not None:
        if play or (rate, unit) != (None, None):
            raise IctusError("--play, --rate and --unit are for a recording; leave out --source")
        headset = _headset(source, port, electrodes, channels, model, source_option or [], wearer)
    elif electrodes is not None or source_option or model:
        raise IctusError(
            "--electrodes, --source-option and --model are for a headset; pass --source too, "
            "or give a wearable its model with `ictus flash`"
        )
    elif not play and (channels, rate, unit) != (None, None, None):
        raise IctusError("--channels, --rate and --unit describe a recording; pass it with --play")
    recording = None
    if play:
        recording = open_recording(
            play, channels=channels, rate=rate, unit=unit, seizure_words=seizure_words
        )
    bell = terminal.bell()
    watching = Monitor(
        headset or port,
        db=db,
        record=record,
        notify=notify or [],
        notify_commands=notify_command or [],
        ring=bell,
        duration=duration,
        play=recording,
        speed=options.parse_speed(speed),
        wearer=wearer,
        escalate=escalate or [],
        escalate_commands=escalate_command or [],
        escalate_after=escalate_after,
        heartbeat=heartbeat,
        unattended=unattended,
        keep_awake=not (let_sleep or (headset.simulated if headset else port in SIMULATED)),
        loudspeaker=loudspeaker,
        listen=listen,
        pairing=pairing,
    )
    page = None
    if web:
        from ictus.monitoring.web import server

        listen_port = server.PORT if web_port is None else web_port
        page = server.WebPage(watching, web_host or server.HOST, listen_port, new_link=new_link)
    playing = str(play or "generated EEG, not a patient's") if watching.simulated else ""
    if playing:
        logger.info("the wearable is simulated, and plays %s", playing)
    sounds = bool(headset) if loudspeaker is None else loudspeaker
    if not (bell or sounds or web or notify or notify_command):
        logger.warning("there is no terminal to ring and no notifier; pass --notify to be told")
    if terminal.is_interactive():
        terminal.show_live(watching, page, playing)
    else:
        terminal.print_lines(watching, page)


def _headset(
    board: str,
    port: str | None,
    electrodes: str | None,
    channels: str | None,
    model: Path | None,
    settings: list[str],
    wearer: str,
) -> "Headset":
    from ictus.live import Headset
    from ictus.model import load_model

    if malformed := [setting for setting in settings if "=" not in setting]:
        raise IctusError(f"--source-option is {malformed[0]!r}; write it as KEY=VALUE")
    headset = Headset(
        board,
        port,
        electrodes=electrodes,
        channels=channels,
        model=load_model(model),
        options=dict(setting.split("=", 1) for setting in settings),
        wearer=wearer,
    )
    inputs = ", ".join(f"{number}={name}" for number, name in headset.electrodes.items())
    assumed = "; pass --electrodes if they are elsewhere" if electrodes is None else ""
    logger.info("the inputs of %s are %s%s", headset.name, inputs, assumed)
    logger.info("the channels are %s", ", ".join(headset.channels))
    return headset


def _print_trials(failures: dict[str, str | None]) -> None:
    for name, failure in failures.items():
        print(printable(f"{name}: {f'FAILED: {failure}' if failure else 'sent'}"))
    if any(failures.values()):
        raise IctusError("a trial notice failed; correct that notifier, and test again")
