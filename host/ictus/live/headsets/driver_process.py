"""The program that runs BrainFlow's driver, which can hang or crash in its native code.

Its argument is JSON: the board's number, its options and the rows to send. It writes samples to
stdout as float64, until stdin is closed. It is run by its path, and imports nothing of Ictus.
"""

import json
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, BinaryIO

EXIT_CODE_BASE = 100  # Plus BrainFlow's own code.
RELEASE_SECONDS = 3.0

_POLL_SECONDS = 0.05
_LIBRARY_PATH = "LD_LIBRARY_PATH"


def load_brainflow() -> Any:
    """Import BrainFlow, with its native library loaded and its log silent."""
    import brainflow

    # Before Python 3.12 it finds its library through pkg_resources, which setuptools has dropped.
    vars(brainflow.board_shim)["files"] = lambda name: Path(brainflow.__file__).parent
    search_path = os.environ.get(_LIBRARY_PATH)
    brainflow.BoardShim.disable_board_logger()
    # Loading adds its folder and the current one, which notify commands must not inherit.
    os.environ.pop(_LIBRARY_PATH, None)
    os.environ.update({} if search_path is None else {_LIBRARY_PATH: search_path})
    return brainflow


def _stream(number: int, options: dict[str, object], rows: list[int], out: BinaryIO) -> int:
    brainflow, stop = load_brainflow(), threading.Event()
    threading.Thread(target=_await_end_of_input, args=[stop], daemon=True).start()
    parameters = brainflow.BrainFlowInputParams()
    vars(parameters).update(options)
    brainflow.BoardShim.set_log_level(brainflow.LogLevels.LEVEL_ERROR.value)
    board = brainflow.BoardShim(number, parameters)
    try:
        board.prepare_session()
        try:
            board.start_stream()
            while not stop.wait(_POLL_SECONDS):
                out.write(board.get_board_data()[rows].T.tobytes())
                out.flush()
        finally:
            board.release_session()  # Or the board would go on sending.
    except brainflow.BrainFlowError as error:
        return EXIT_CODE_BASE + int(error.exit_code)
    return 0


def _await_end_of_input(stop: threading.Event) -> None:
    """Wait until the monitor closes this process's input.

    That also comes when the monitor is killed, and a hung driver must not keep the port.
    """
    os.read(0, 1)
    stop.set()
    time.sleep(RELEASE_SECONDS)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # In an alarm, one Ctrl-C does not quit.
    with open(os.dup(1), "wb") as samples:
        os.dup2(2, 1)  # What a driver prints must not pass for samples.
        number, options, rows = json.loads(sys.argv[1])
        sys.exit(_stream(number, options, rows, samples))


if __name__ == "__main__":
    main()
