"""Boards that run Ictus: flashing them, streaming to them and asking them."""

from ictus.device.client import Device
from ictus.device.connecting import connect
from ictus.device.flashing import Flashed, flash
from ictus.device.link import LinkLostError
from ictus.device.messages import Description, Event, EventKind, Fault, LiveSamples, Status
from ictus.device.settings import Settings, load_settings
from ictus.device.simulator import Simulator
from ictus.device.streaming import stream

__all__ = [
    "Description",
    "Device",
    "Event",
    "EventKind",
    "Fault",
    "Flashed",
    "LinkLostError",
    "LiveSamples",
    "Settings",
    "Simulator",
    "Status",
    "connect",
    "flash",
    "load_settings",
    "stream",
]
