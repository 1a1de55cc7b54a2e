"""Boards that run Ictus: flashing them, streaming to them and asking them."""

from ictus.device.connecting import connect
from ictus.device.connection.client import Device
from ictus.device.connection.link import LinkLostError
from ictus.device.connection.messages import (
    AlarmEnd,
    Description,
    Event,
    EventKind,
    Fault,
    LiveSamples,
    RadioState,
    Report,
    Status,
)
from ictus.device.connection.streaming import stream
from ictus.device.flashing.installing import Flashed, flash
from ictus.device.flashing.radio_setup import RadioSetup
from ictus.device.settings import Settings, load_settings
from ictus.device.simulation.simulator import Outage, SimulatedWifi, Simulator
from ictus.device.wireless.listener import Listener
from ictus.device.wireless.pairing import load_pairing

__all__ = [
    "AlarmEnd",
    "Description",
    "Device",
    "Event",
    "EventKind",
    "Fault",
    "Flashed",
    "LinkLostError",
    "Listener",
    "LiveSamples",
    "Outage",
    "RadioSetup",
    "RadioState",
    "Report",
    "Settings",
    "SimulatedWifi",
    "Simulator",
    "Status",
    "connect",
    "flash",
    "load_pairing",
    "load_settings",
    "stream",
]
