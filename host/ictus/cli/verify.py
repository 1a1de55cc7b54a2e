"""`ictus verify`: each kernel against both references."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ictus.cli import options
from ictus.support.text import printable

if TYPE_CHECKING:
    from ictus.verification import Finding

logger = logging.getLogger(__name__)

_ROW = "{:<24} {:>8} {:>8} {:>12} {:>9}  {}"


def verify(
    path: Annotated[
        Path | None, typer.Argument(metavar="[RECORDING]", help="Default: generated EEG.")
    ] = None,
    port: Annotated[
        str | None,
        typer.Option(
            "--port",
            help="Run the kernels on this MicroPython board, or on sim or qemu. It needs no "
            "firmware, and a wearable does not detect meanwhile. Default: this computer.",
        ),
    ] = None,
    excerpts: Annotated[
        int | None,
        typer.Option(help="How many places in the recording to test. Default: 100; 2 on a board."),
    ] = None,
    channels: options.Channels = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
) -> None:
    """Check every kernel against NumPy, on your own EEG.

    Each must equal the integer reference bit for bit, and be within its bound of the float one.
    If any is not, the exit status is 1.

    Example: ictus verify night.edf --port sim
    """
    from ictus import verification
    from ictus.recordings import open_recording
    from ictus.recordings.synthetic import generated_recording

    if path:
        recording = open_recording(path, channels=channels, rate=rate, unit=unit)
    else:
        recording = generated_recording()
    found = verification.verify(recording, port, excerpts)
    print(printable(f"EEG       {path or 'generated, with a simulated seizure: not a patient'}"))
    print(printable(f"Channels  {', '.join(recording.used)}"))
    print(f"Windows   {found.windows}, of which {found.clean_windows} are clean")
    print(printable(f"Ran on    {found.ran_on}"), end="\n\n")
    print(_ROW.format("Kernel", "Values", "Differ", "Float error", "Bound", "Result"))
    print(*map(_row, found.findings), sep="\n", end="\n\n")
    if unjudged := sum(finding.error is None for finding in found.findings):
        logger.warning("%d kernels had no clean signal on which to test their bound", unjudged)
    if failed := [finding.kernel for finding in found.findings if not finding.passed]:
        print(f"FAILED: {', '.join(failed)}")
        raise typer.Exit(1)
    print(f"All {len(found.findings)} kernels pass.")


def _row(finding: "Finding") -> str:
    floats = (
        "n/a" if value is None else f"{value:.3g}" for value in (finding.error, finding.bound)
    )
    result = "DIFFERS" if finding.differing else "ok" if finding.passed else "BEYOND BOUND"
    return _ROW.format(finding.kernel, finding.values, finding.differing, *floats, result)
