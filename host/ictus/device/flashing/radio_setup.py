"""The secrets that flashing gives a wearable with a radio: its key, and the Wi-Fi password."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from pathlib import Path
from typing import Self

from ictus.device import bundle
from ictus.device.flashing.repl import Repl
from ictus.device.settings import Radio, Settings, parse_settings
from ictus.device.wireless.pairing import Pairing, default_path, load_pairing
from ictus.errors import DeviceError, IctusError
from ictus_firmware.radio import wire


@dataclass(frozen=True)
class RadioSetup:
    """Gives a board its key and its Wi-Fi password while it is flashed.

    `password_of` is given the network's name, unless the board already has that network's password
    and `new_password` is not set. The key is in the file `pairing`, and is kept from one flashing
    to the next unless `new_key` is set.
    """

    password_of: Callable[[str], str] | None = None
    new_password: bool = False
    pairing: str | Path | None = None
    new_key: bool = False


@dataclass(frozen=True)
class Secrets:
    """A `password` of None is the one that the board has. Only a new pairing has to be saved."""

    pairing: Pairing
    is_new: bool
    path: Path
    password: bytes | None = field(repr=False)

    @classmethod
    def choose(
        cls,
        repl: Repl,
        settings: Settings,
        setup: RadioSetup,
        old_settings: bytes | None,
        simulated: bool,
    ) -> Self | None:
        """Decide which secrets the board is to get.

        `old_settings` is the file on the board, if that has a password to go with it.
        """
        if not settings.radio:
            if setup.pairing or setup.new_key:
                raise IctusError("the settings have no [radio] to pair; see `ictus settings`")
            return None
        network, (host, _) = settings.radio.network, settings.radio.monitor
        if IPv4Address(host).is_loopback and not simulated:
            raise IctusError(f"to a board, {host} is itself; set monitor to the computer's address")
        repl.run("import machine")
        board = str(repl.value("machine.unique_id().hex()"))
        path = Path(setup.pairing or default_path(simulated))
        # Reading it first also keeps --new-key from overwriting a file of another kind.
        kept = load_pairing(path) if path.exists() else None
        if kept and kept.board != board and not setup.new_key:
            raise DeviceError(
                f"{path} pairs another board; pass --pairing FILE for a second wearable, "
                "or --new-key to lock the other out"
            )
        pairing = kept if kept and not setup.new_key else Pairing.new(board)
        old = radio_in(old_settings)
        known = old and old.network == network and not setup.new_password
        return cls(pairing, pairing is not kept, path, None if known else _ask(setup, network))

    def files(self) -> bundle.Files:
        return {wire.KEY_FILE: self.pairing.key, wire.PASSWORD_FILE: self.password or b""}

    def save(self) -> None:
        if self.is_new:
            self.pairing.save(self.path)


def radio_in(settings: bytes | None) -> Radio | None:
    """The [radio] of a settings file from a board, if that can be read and has one."""
    try:
        return parse_settings((settings or b"").decode(errors="replace"), "").radio
    except IctusError:
        return None


def _ask(setup: RadioSetup, network: str) -> bytes:
    if not setup.password_of:
        raise IctusError("the board needs the Wi-Fi password; pass a RadioSetup that gives it")
    password = setup.password_of(network).encode(errors="surrogateescape")
    if password and not 8 <= len(password) <= 63 and not re.fullmatch(b"[0-9a-fA-F]{64}", password):
        raise IctusError("a Wi-Fi password has 8 to 63 characters; flash again, and retype it")
    return password
