"""What the wearer is told: the latch, mute, and which changes are logged."""

from ictus_firmware import protocol
from ictus_firmware.event_log import EventLog

# A fault must stay away this long before its end is logged, or a flickering lead wears the flash.
_CALM_SECONDS = 10


def state_of(conditions: int) -> int:
    """The highest state among a window's conditions."""
    state = protocol.ALARM
    while state and not conditions >> state & 1:
        state -= 1
    return state


class Alerts:
    def __init__(self, log: EventLog) -> None:
        self._log = log
        self._conditions = 1 << protocol.WARMUP
        self._logged_faults = self._calm_left = 0
        self.faults = self.mute_left = 0
        self.latched = log.unacknowledged  # A reset does not silence an alarm.
        self._decide()

    def flags(self) -> int:
        seizure = self._conditions >> protocol.ALARM & 1
        warning = self._conditions >> protocol.WARNING & 1
        return self.latched | seizure * protocol.FLAG_SEIZURE | warning * protocol.FLAG_WARNING

    def update(self, conditions: int, faults: int) -> None:
        if faults:
            self._calm_left = _CALM_SECONDS
        if conditions == self._conditions and faults == self.faults:
            return
        began, ended = conditions & ~self._conditions, self._conditions & ~conditions
        if began & 1 << protocol.ALARM:
            self.latched = True
            self._log.add(protocol.EVENT_ALARM)
        if ended & 1 << protocol.ALARM:
            self._log.add(protocol.EVENT_ALARM_END)
        if began & 1 << protocol.WARNING:
            self._log.add(protocol.EVENT_WARNING)
        if ended & 1 << protocol.WARNING:
            self._log.add(protocol.EVENT_WARNING_END)
        if faults & ~self._logged_faults:
            self._logged_faults |= faults
            self._log.add(protocol.EVENT_FAULT, faults)
        self._conditions, self.faults = conditions, faults
        self._decide()

    def each_second(self) -> None:
        if self.mute_left:
            self.mute_left -= 1
            self._decide()
        if self._logged_faults and not self.faults:
            self._calm_left -= 1
            if self._calm_left <= 0:
                self._log.add(protocol.EVENT_FAULT_END, self._logged_faults)
                self._logged_faults = 0

    def acknowledge(self, by: int) -> None:
        if self.latched:
            self.latched = False
            self._log.add(protocol.EVENT_ACKNOWLEDGED, by)
            self._decide()

    def mute(self, seconds: int) -> None:
        """Silence faults and warnings. An alarm always sounds until it is acknowledged."""
        self.mute_left = seconds
        self._log.add(protocol.EVENT_MUTED, seconds)
        self._decide()

    def mark(self, by: int) -> None:
        self._log.add(protocol.EVENT_MARK, by)

    def _decide(self) -> None:
        lesser = self._conditions & ~(1 << protocol.ALARM)
        lesser |= 1 << protocol.FAULT if self.faults else 0
        self.state = protocol.ALARM if self.latched else state_of(self._conditions | lesser)
        # Once an alarm is acknowledged, a fault beneath it can be heard again.
        quiet = protocol.OK if self.mute_left else state_of(lesser)
        self.sound = protocol.ALARM if self.latched else quiet
