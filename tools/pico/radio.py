"""The Pico W's radio chip and its network, which leads nowhere but to this computer's loopback.

As shipped, rp2040py sends the guest's packets to their real addresses, and its DNS to a public
resolver. In 0.3.6, TcpReflector and UdpRelay are the guest's only ways out. The package's other
sockets (a GDB server, a TCP console and image downloads) open only when its user asks for them.
"""

import asyncio
import math
import selectors
import struct
from contextlib import suppress
from importlib import metadata
from itertools import pairwise
from typing import Any, NoReturn

from rp2040py.external.cyw43 import bus, nat
from rp2040py.external.cyw43.chip import Cyw43439

LOOPBACK = "127.0.0.1"
# For the settings: the emulator's own gateway. Every address leads to the same port of LOOPBACK.
MONITOR_HOST = "10.0.0.1"
NETWORK = "RP2040PY-GUEST"

_VERSION_READ = "0.3.6"
_BRIDGE_PARTS = {"_arp", "_dhcp", "_udp", "_tcp", "_queue_ethernet_frame"}
_POLL_NANOS = 5e6
_SEQUENCE_AT, _CREDIT_AT, _CREDIT = 4, 9, 8
_SET_GPIO, _SET_COUNTRY = b"gpioout\0", b"country\0"
_SET_SLEEP = b"pm2_sleep_ret\0"


class NotTiedError(RuntimeError):
    """The emulated radio could not be tied to loopback, so the board must not run."""


class _LoopbackLoop(asyncio.SelectorEventLoop):
    """The bridge's only access to sockets, and a second guard behind the tie."""

    async def create_connection(self, factory: Any, host: Any, port: Any) -> Any:  # type: ignore[override]
        if host != LOOPBACK:
            raise NotTiedError(f"the emulated radio asked for {host}")
        return await super().create_connection(factory, host, port)

    async def create_datagram_endpoint(self, *arguments: Any, **options: Any) -> NoReturn:
        raise NotTiedError("the emulated radio asked for a UDP socket")


async def _connect_to_loopback(host: str, port: int) -> Any:
    reader, writer = await asyncio.open_connection(LOOPBACK, port)
    write_eof = writer.write_eof

    def write_eof_unless_reset() -> None:
        with suppress(OSError):  # rp2040py would crash, where a network only loses the packet.
            write_eof()

    writer.write_eof = write_eof_unless_reset  # type: ignore[method-assign]
    return reader, writer


def _drop(relay: Any, frame: Any) -> bool:
    return True


class Radio:
    """Make it before the board runs. Its sockets are served on the emulator's clock, in no thread.

    `in_range` can be cleared to lose every packet, without the chip's noticing.
    `led` has the time of each change of the LED, and whether it came on.
    `countries` has each country that the chip was given.
    `packets` has the time of each packet over the air, in either direction.
    """

    def __init__(self, chip: Cyw43439, simulator: Any) -> None:
        self._bus, self._clock = chip.bus, simulator.rp2040.clock
        # Unlike epoll, select shares nothing with a forked copy of the board.
        self._loop = _LoopbackLoop(selectors.SelectSelector())
        simulator.bind_loop(self._loop)
        self.bridge = self._tie(simulator.rp2040)
        self.in_range, self._sequence = True, 0
        self.led: list[tuple[float, bool]] = []
        self.countries: list[str] = []
        self.packets: list[float] = []
        self._sleeps_after = math.inf  # Seconds, as the driver sets it.
        self._intercept()
        self._alarm = self._clock.create_alarm(self._serve_sockets)
        self._serve_sockets()

    def lose_network(self) -> None:
        """The chip reports that it has lost the access point. No join works until `in_range`."""
        self.in_range = False
        self._bus._queue_disassoc_events()

    def awake_seconds(self, since: float) -> float:
        """How long the radio has been awake.

        By the driver's rule: the chip stays awake until no packet has moved for a set time.
        """
        times = [time for time in self.packets if time >= since] + [self._clock.nanos / 1e9]
        return sum(min(later - time, self._sleeps_after) for time, later in pairwise(times))

    def power_off(self) -> None:
        """A reset lets go of the chip's power pin, which rp2040py fails to notice."""
        self._bus.power_off()
        self.bridge.reset()

    def _tie(self, mcu: Any) -> Any:
        bridge, version = self._bus.nat_bridge, metadata.version("rp2040py")
        if version != _VERSION_READ or not bridge or set(vars(bridge)) != _BRIDGE_PARTS:
            raise NotTiedError(
                f"rp2040py {version} is not the {_VERSION_READ} whose ways out are known; "
                "install that, or read its source and update tools/pico/radio.py"
            )
        nat.UdpRelay.maybe_handle = _drop  # type: ignore[method-assign, assignment]
        bridge._tcp = nat.TcpReflector(mcu, self._to_board, connect_fn=_connect_to_loopback)
        dropping = getattr(bridge._udp.maybe_handle, "__func__", None) is _drop
        if not dropping or bridge._tcp._connect_fn is not _connect_to_loopback:
            raise NotTiedError("rp2040py did not take the tie to loopback")
        return bridge

    def _intercept(self) -> None:
        chip: Any = self._bus
        write, deliver = chip._write_wlan, chip.queue_rx_packet
        join, forward = chip._queue_join_events, self.bridge.handle_outbound_ethernet_frame

        def on_write(packet: bytes) -> None:
            self._sequence = packet[_SEQUENCE_AT]
            if _SET_GPIO in packet:
                _, levels = struct.unpack_from("<II", packet.partition(_SET_GPIO)[2])
                self.led.append((self._clock.nanos / 1e9, bool(levels & 1)))
            if _SET_COUNTRY in packet:
                self.countries.append(packet.partition(_SET_COUNTRY)[2][:2].decode())
            if _SET_SLEEP in packet:
                (milliseconds,) = struct.unpack_from("<I", packet.partition(_SET_SLEEP)[2])
                self._sleeps_after = milliseconds / 1000
            write(packet)

        def with_credit(packet: bytes) -> None:
            # rp2040py grants a credit with every packet, so its count laps the driver's, which
            # then stalls. A chip grants a few beyond the last packet that it took.
            credit = bytes([(self._sequence + _CREDIT) & 0xFF])
            deliver(packet[:_CREDIT_AT] + credit + packet[_CREDIT_AT + 1 :])

        def on_join() -> None:
            if self.in_range:
                join()
            else:
                with_credit(chip._build_async_event(bus.CYW43_EV_SET_SSID, 3))  # No such network.

        def from_board(frame: bytes) -> None:
            self.packets.append(self._clock.nanos / 1e9)
            if self.in_range:
                forward(frame)

        chip._write_wlan, chip.queue_rx_packet = on_write, with_credit
        chip._queue_join_events = on_join
        self.bridge.handle_outbound_ethernet_frame = from_board

    def _to_board(self, frame: bytes) -> None:
        if self.in_range:
            self.packets.append(self._clock.nanos / 1e9)
            self._bus.queue_rx_ethernet_frame(frame)

    def _serve_sockets(self) -> None:
        self._alarm.schedule(_POLL_NANOS)
        for _ in range(2):  # One turn reads a socket, and the next hands its data on.
            self._loop.call_soon(self._loop.stop)
            self._loop.run_forever()
