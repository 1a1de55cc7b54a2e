"""`ictus flash`, and the commands that go with setting up a board."""

import getpass
import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from ictus.cli import options
from ictus.errors import IctusError
from ictus.support.text import printable

_PASSWORD_VARIABLE = "ICTUS_WIFI_PASSWORD"

PairingFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="The wearable's key for Wi-Fi. Default: in your data folder."
    ),
]


def flash(
    port: options.Port = None,
    model: Annotated[
        Path | None, typer.Option(help="Default: the board's own, or else the shipped model.")
    ] = None,
    shipped: Annotated[
        bool, typer.Option("--shipped", help="Go back to the shipped model.")
    ] = False,
    settings: Annotated[
        Path | None, typer.Option(help="Default: the board's own, or else `ictus settings`.")
    ] = None,
    replace_main: Annotated[
        bool,
        typer.Option(
            "--replace-main", help="Replace another program's main.py and boot.py, keeping backups."
        ),
    ] = False,
    pairing: PairingFile = None,
    new_key: Annotated[
        bool, typer.Option("--new-key", help="Pair afresh, and lock out the earlier key.")
    ] = False,
    new_password: Annotated[
        bool, typer.Option("--new-password", help="Ask for the Wi-Fi password again.")
    ] = False,
    sensitivity: options.Sensitivity = None,
) -> None:
    """Install, check and start the firmware. The board's event log is kept.

    If the settings have a radio, it pairs the board with this computer, and asks for the Wi-Fi
    password unless the board or ICTUS_WIFI_PASSWORD has it.

    Example: ictus flash --port /dev/ttyACM0 --model mine.ictm --settings wearable.toml
    """
    from ictus import device
    from ictus.model import load_model

    if model and shipped:
        raise IctusError("--model and --shipped contradict each other; pass one")
    result = device.flash(
        port,
        load_model(model) if model or shipped else None,
        device.load_settings(settings) if settings else None,
        replace_main=replace_main,
        sensitivity=sensitivity,
        radio=device.RadioSetup(
            _wifi_password, new_password or _PASSWORD_VARIABLE in os.environ, pairing, new_key
        ),
    )
    about, status = result.description, result.status
    for line in (
        f"Ictus {about.firmware} is running on {about.runtime}",
        f"Port      {result.port}",
        f"Checked   every file's hash, and {result.kernels_tested} kernels' known answers",
        f"Model     {result.model_name}",
        f"Sensor    {about.sensor}",
        f"Channels  {', '.join(about.channels)}",
        f"Watchdog  {'on' if about.watchdog else 'none in this MicroPython'}",
        f"State     {status.state.name} {status.faults.describe()}".rstrip(),
    ):
        print(printable(line))
    if result.settings and (radio := result.settings.radio):
        named = ["--pairing", str(result.pairing)] if pairing else []
        command = ["ictus", "monitor", "--listen", "{}:{}".format(*radio.monitor), *named]
        print(printable(f"Wi-Fi     {radio.network}: {about.radio.describe()}"))
        print(printable(f"Key       in {result.pairing}"))
        if port == "sim":
            command = ["ictus", "monitor", "--port", "sim", "--listen", "127.0.0.1"]
        print(printable(f"Watch it  {shlex.join(command)}"))
    if status.latched:
        print("An earlier alarm is unacknowledged: press the button, or `a` in `ictus monitor`.")
    if port == "sim":
        print("The simulator has a sensor only while `ictus monitor --port sim` plays EEG to it.")


def _wifi_password(network: str) -> str:
    if (password := os.environ.get(_PASSWORD_VARIABLE)) is not None:
        return password
    if not sys.stdin.isatty():
        raise IctusError(
            f"the board needs the Wi-Fi password; use a terminal, or set {_PASSWORD_VARIABLE}"
        )
    try:
        return getpass.getpass(printable(f"Wi-Fi password of {network} (none if it is open): "))
    except EOFError:
        raise IctusError("no Wi-Fi password was given; flash again") from None


def settings(
    path: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A file to check.")] = None,
    board: Annotated[
        str | None, typer.Option(help="Such as pico_w. The file lists them all. Default: pico.")
    ] = None,
    sensor: Annotated[str | None, typer.Option(help="ads1299, the default, or analog.")] = None,
) -> None:
    """Print the default settings to edit, or check a settings file.

    Example: ictus settings --board pico_w > wearable.toml
    """
    from ictus.device.settings import default_text, load_settings

    chosen = {key: name for key, name in (("board", board), ("sensor", sensor)) if name}
    if not path:
        print(default_text(**chosen).rstrip())
    elif chosen:
        raise IctusError("a file names its own board and sensor; leave out --board and --sensor")
    else:
        loaded = load_settings(path)
        print(printable(f"{path} is valid: {', '.join(loaded.channels)} on a {loaded.board}"))


def repl(port: options.Port = None) -> None:
    """Stop the alarm and leave the board at its REPL, for mpremote. It restarts in 10 minutes.

    Example: ictus repl --port /dev/ttyACM0
    """
    from ictus.device import connect

    with connect(port) as board:
        board.stop()
    print("The alarm is stopped. Use `mpremote resume`; Ctrl-D there starts it again.")
