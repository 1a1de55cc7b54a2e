"""The monitor's half of the handshake, and the encrypted records that follow it."""

import hmac
import secrets
import select
import socket
import struct
from contextlib import suppress
from typing import NamedTuple

from ictus_firmware.radio import wire

ANSWER_BYTES = wire.OPENING_BYTES + wire.SECRET_BYTES

_READ_SECONDS = 0.02
_WRITE_SECONDS = 3.0


class SessionKeys(NamedTuple):
    monitor_proof: bytes
    wearable_key: bytes
    monitor_key: bytes

    def __repr__(self) -> str:
        return "SessionKeys(...)"


def new_challenge() -> bytes:
    return wire.GREETING + secrets.token_bytes(wire.NONCE_BYTES)


def check_answer(key: bytes, challenge: bytes, answer: bytes) -> SessionKeys | None:
    """The session's secrets, if the answer proves that its sender has the key."""
    from cryptography.hazmat.primitives.hashes import SHA256
    from cryptography.hazmat.primitives.kdf.hkdf import HKDF

    opening, proof = answer[: wire.OPENING_BYTES], answer[wire.OPENING_BYTES :]
    size = wire.SECRET_BYTES
    derived = HKDF(SHA256(), wire.SECRETS * size, challenge + opening, wire.LABEL).derive(key)
    parts = [derived[at : at + size] for at in range(0, len(derived), size)]
    if not hmac.compare_digest(proof, parts[wire.WEARABLE_PROOF]):
        return None
    return SessionKeys(parts[wire.MONITOR_PROOF], parts[wire.WEARABLE_KEY], parts[wire.MONITOR_KEY])


class RadioPort:
    """An authenticated connection, with as much of a pyserial port as a `Device` uses.

    Any failure is an OSError. It is for one thread, but another may call `interrupt`.
    """

    wireless = True

    def __init__(self, connection: socket.socket, keys: SessionKeys) -> None:
        from cryptography.hazmat.primitives.ciphers.aead import AESCCM

        self._socket = connection
        connection.settimeout(_WRITE_SECONDS)
        self._opener = AESCCM(keys.wearable_key, wire.TAG_BYTES)
        self._sealer = AESCCM(keys.monitor_key, wire.TAG_BYTES)
        self._sealed, self._opened = bytearray(), bytearray()
        self._sent = self._received = self._acknowledged = 0
        self._failure = ""

    @property
    def in_waiting(self) -> int:
        self._receive(0)
        return len(self._opened)

    def read(self, count: int) -> bytes:
        if not self._opened:
            self._receive(_READ_SECONDS)
        data = bytes(self._opened[:count])
        del self._opened[:count]
        return data

    def write(self, data: bytes) -> int:
        for at in range(0, len(data), wire.MAX_DATA):
            self._send(data[at : at + wire.MAX_DATA])
        return len(data)

    def interrupt(self, cause: str) -> None:
        """Make every later use fail."""
        self._failure = self._failure or cause
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.interrupt("it is closed")
        self._socket.close()

    def _send(self, data: bytes) -> None:
        if self._failure:
            raise OSError(self._failure)
        header = struct.pack(wire.HEADER, len(data), self._received & 0xFFFF)
        sealed = self._sealer.encrypt(self._sent.to_bytes(wire.COUNTER_BYTES), data, header)
        self._sent, self._acknowledged = self._sent + 1, self._received
        self._socket.sendall(header + sealed)

    def _receive(self, seconds: float) -> None:
        if not self._failure and select.select([self._socket], [], [], seconds)[0]:
            arrived = self._socket.recv(4096)
            self._sealed += arrived
            while self._open_record():
                pass
            if not arrived:
                self.interrupt("the wearable hung up")
        if self._failure:
            raise OSError(self._failure)
        if self._received - self._acknowledged >= wire.ACKNOWLEDGE_EVERY:
            self._send(b"")

    def _open_record(self) -> bool:
        from cryptography.exceptions import InvalidTag

        if len(self._sealed) < wire.HEADER_BYTES:
            return False
        header = bytes(self._sealed[: wire.HEADER_BYTES])
        size = struct.unpack(wire.HEADER, header)[0]
        end = wire.HEADER_BYTES + size + wire.TAG_BYTES
        if size <= wire.MAX_DATA:
            if len(self._sealed) < end:
                return False
            nonce = self._received.to_bytes(wire.COUNTER_BYTES)
            with suppress(InvalidTag):
                sealed = bytes(self._sealed[wire.HEADER_BYTES : end])
                self._opened += self._opener.decrypt(nonce, sealed, header)
                self._received += 1
                del self._sealed[:end]
                return True
        self.interrupt("data from the wearable was altered on the way")
        return False
