"""The socket that a wearable connects to. Anyone else may connect too, and gets nowhere."""

import errno
import os
import selectors
import socket
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from ictus.device.connection.client import PATIENCE, Device
from ictus.device.connection.link import LinkLostError
from ictus.device.connection.ports import PortBusyError, PortUnavailableError
from ictus.device.wireless.address import parse_address
from ictus.device.wireless.session import ANSWER_BYTES, RadioPort, check_answer, new_challenge
from ictus_firmware.radio import wire

HANDSHAKE_SECONDS = 10.0
MOST_CALLERS = 64  # That have not yet proved themselves.

_TURN_SECONDS = 0.1
_BACKLOG = 512
_REMEDIES = {
    errno.EADDRINUSE: "it is in use; stop the other monitor, or give each wearable its own port",
    errno.EADDRNOTAVAIL: "this computer does not have that address now; check its network",
    errno.EACCES: "permission denied; choose a port above 1023",
}


@dataclass
class _Caller:
    host: str
    deadline: float
    challenge: bytes = field(default_factory=new_challenge)
    answer: bytes = b""


class Listener:
    """Listens at ADDRESS[:PORT] for the wearable that has `key`, until it is closed.

    A caller costs one socket, 37 bytes and one key derivation, for 10 s at most. The wearable's
    newest connection replaces any other, which may be half open.
    """

    def __init__(self, address: str, key: bytes) -> None:
        self.key = key
        self._server = _bind(*parse_address(address, "--listen"))
        self.address: tuple[str, int] = self._server.getsockname()
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._server, selectors.EVENT_READ)
        self._callers: dict[socket.socket, _Caller] = {}
        self._changed, self._closing = threading.Condition(), threading.Event()
        self._unclaimed: RadioPort | None = None
        self._claimed: RadioPort | None = None
        self._refused_host = ""
        self._thread = threading.Thread(target=self._serve, name="listener", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def accept(self, seconds: float, patience: float = PATIENCE) -> Device:
        """The wearable, once it has connected and proved itself, or else LinkLostError."""
        with self._changed:
            self._changed.wait_for(lambda: self._unclaimed, seconds)
            port, self._unclaimed = self._unclaimed, None
            if not port:
                raise LinkLostError(self._why_absent())
            self._claimed = port
        try:
            return Device(port, patience)
        except BaseException:
            port.close()
            raise

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for connection in list(self._callers):
            self._hang_up(connection)
        for part in (self._unclaimed, self._claimed, self._selector, self._server):
            if part:
                part.close()

    def _why_absent(self) -> str:
        if self._refused_host:
            return (
                f"the wearable has not connected, and one at {self._refused_host} has another "
                "key; check --pairing, or flash it from this computer"
            )
        host, port = self.address
        return (
            f"the wearable has not connected to {host}:{port}; check its power and its Wi-Fi, "
            "and this computer's firewall"
        )

    def _serve(self) -> None:
        while not self._closing.is_set():
            ready = [key.fileobj for key, _ in self._selector.select(_TURN_SECONDS)]
            # Answers come first, and then one new caller, so a flood cannot push past them.
            for connection in [each for each in self._callers if each in ready]:
                self._read_answer(connection)
            now = time.monotonic()
            for connection in [c for c, caller in self._callers.items() if now > caller.deadline]:
                self._hang_up(connection)
            if self._server in ready:
                self._challenge_next()

    def _challenge_next(self) -> None:
        try:
            connection, (host, _) = self._server.accept()
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM):
                self._closing.wait(_TURN_SECONDS)  # Until a caller's deadline frees a socket.
            return
        if len(self._callers) >= MOST_CALLERS:
            # The busiest address loses its oldest, so a flood pushes out only its own.
            counts = Counter(caller.host for caller in self._callers.values())
            self._hang_up(max(self._callers, key=lambda each: counts[self._callers[each].host]))
        caller = self._callers[connection] = _Caller(host, time.monotonic() + HANDSHAKE_SECONDS)
        self._selector.register(connection, selectors.EVENT_READ)
        try:
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.sendall(caller.challenge)
        except OSError:
            self._hang_up(connection)

    def _read_answer(self, connection: socket.socket) -> None:
        caller, arrived = self._callers[connection], b""
        with suppress(OSError):
            arrived = connection.recv(ANSWER_BYTES - len(caller.answer))
        caller.answer += arrived
        if not arrived or not wire.GREETING.startswith(caller.answer[: len(wire.GREETING)]):
            self._hang_up(connection)
        elif len(caller.answer) == ANSWER_BYTES:
            self._judge(connection, caller)

    def _judge(self, connection: socket.socket, caller: _Caller) -> None:
        keys = check_answer(self.key, caller.challenge, caller.answer)
        self._refused_host = "" if keys else caller.host
        if not keys:
            self._hang_up(connection)
            return
        self._forget(connection)
        port = RadioPort(connection, keys)
        with suppress(OSError):  # The port's first use will report it.
            connection.sendall(keys.monitor_proof)
        with self._changed:
            if self._unclaimed:
                self._unclaimed.close()
            if self._claimed:
                self._claimed.interrupt("the wearable has connected again")
            self._unclaimed, self._claimed = port, None
            self._changed.notify_all()

    def _forget(self, connection: socket.socket) -> None:
        del self._callers[connection]
        self._selector.unregister(connection)

    def _hang_up(self, connection: socket.socket) -> None:
        self._forget(connection)
        connection.close()


def _bind(host: str, port: int) -> socket.socket:
    try:
        server = socket.create_server((host, port), backlog=_BACKLOG)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, f"{os.strerror(error.errno or 0)}; check --listen")
        kind = PortBusyError if error.errno == errno.EADDRINUSE else PortUnavailableError
        raise kind(f"cannot listen at {host}:{port}: {remedy}") from error
    server.setblocking(False)
    return server
