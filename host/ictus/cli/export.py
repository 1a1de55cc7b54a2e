"""`ictus export`: the kernels as a library for other people's firmware."""

from pathlib import Path
from typing import Annotated

import typer

from ictus.cli import options
from ictus.errors import IctusError
from ictus.support.text import printable

export = typer.Typer(
    name="export",
    help="Write the kernels as a C or MicroPython library.\n\nExample: ictus export c -o libictus",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_OUTPUT = typer.Option("-o", "--output", metavar="DIR", help="The folder to write to.")


@export.command()
def c(output: Annotated[Path, _OUTPUT], model: options.ModelPath = None) -> None:
    """Write ictus.c and ictus.h for a C or C++ project.

    With them come the model as a C array, an example and a CMakeLists.txt.

    Example: ictus export c -o libictus --model mine.ictm
    """
    from ictus.export import export_c
    from ictus.model import load_model

    for path in export_c(output, load_model(model)):
        print(printable(str(path)))


@export.command()
def micropython(
    architecture: Annotated[
        str | None,
        typer.Option(
            "--arch",
            help="armv6m (Pico), armv7m, armv7emsp (Pico 2, Cortex-M4), "
            "rv32imc (ESP32-C3 and C6) or x64.",
        ),
    ] = None,
    output: Annotated[Path | None, _OUTPUT] = None,
    port: Annotated[
        str | None,
        typer.Option("--port", help="Install on this board, with the architecture that it needs."),
    ] = None,
    model: options.ModelPath = None,
) -> None:
    """Write the module ictus_kernels, or install it.

    With it come a model, a stub for editors, and a package.json for `mpremote mip install`. The
    module needs none of Ictus's firmware.

    Example: ictus export micropython --arch armv6m -o pico
    """
    from ictus.export import export_micropython, install_micropython
    from ictus.model import load_model

    if port and architecture:
        raise IctusError("--port picks the architecture that the board needs; leave out --arch")
    if not port and not (architecture and output):
        raise IctusError("pass --arch and -o to write the files, or --port to install on a board")
    chosen = load_model(model)
    if port:
        installed = install_micropython(port, chosen)
        architecture = installed.architecture
        print(f"Installed {' and '.join(installed.paths)} for {architecture}")
    if architecture and output:
        for path in export_micropython(output, architecture, chosen):
            print(printable(str(path)))
