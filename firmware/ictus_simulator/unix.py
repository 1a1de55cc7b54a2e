"""The simulator in a process of its own, whose standard streams are a non-blocking pty.

Arguments: speed in percent, then for a sensor its file of frames and the words that
`boot.attach_named` takes. With `hold`, time stands still after the last frame. `--in-range` gives
it a Wi-Fi network, and `boot.configure` has the other options.
"""

import select
import sys
import time

from ictus_simulator import boot, network
from ictus_simulator.console import Console

FINISHED_FILE = "finished"


def console() -> Console:
    poller = select.poll()
    poller.register(sys.stdin, select.POLLIN)

    def wait(milliseconds: int) -> None:
        for _, event in poller.poll(milliseconds):
            if event & select.POLLHUP:
                sys.exit()  # Whoever started the simulator is gone.

    arrived = bytearray(4096)

    def read() -> bytes:
        try:
            count = sys.stdin.buffer.readinto(arrived)
            return bytes(arrived[:count]) if count else b""
        except OSError:
            return b""

    def write_some(data: memoryview) -> int:
        try:
            return sys.stdout.buffer.write(data) or 0
        except OSError:
            return 0

    return Console(wait, lambda: time.time_ns() // 1000, read, write_some)


def _attach(path: str, words: "list[str]") -> None:
    frames = open(path, "rb")  # noqa: SIM115

    def source(frame: bytearray) -> bool:
        if frames.readinto(frame):
            return True
        open(path + "." + FINISHED_FILE, "w").close()
        return False

    boot.attach_named(source, words)


def install_network(in_range: bool) -> None:
    sys.modules["network"] = sys.modules["socket"] = network
    network.access_point.in_range = in_range


def main(arguments: "list[str]") -> None:
    port = console()
    boot.install()
    install_network("--in-range" in arguments)
    arguments = boot.configure(port, arguments)
    if len(arguments) > 1:
        _attach(arguments[1], arguments[2:])
    boot.power_on(port, int(arguments[0]))
