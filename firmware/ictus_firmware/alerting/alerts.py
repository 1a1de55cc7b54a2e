"""What the wearer is told: the latch, the emergency, mute, and which changes are logged."""

from micropython import const

from ictus_firmware import protocol
from ictus_firmware.alerting.event_log import EventLog, unanswered_after
from ictus_firmware.alerting.outputs import EMERGENCY_SOUND
from ictus_firmware.clock import Clock

# A fault must stay away this long before its end is logged, or a flickering lead wears the flash.
_CALM_SECONDS = const(10)
_DOUBLE_PRESS_SECONDS = const(3)  # A second press this soon after an answer does not mute.
_BLIND = protocol.FAULT_NOT_DETECTING | protocol.FAULT_NO_SENSOR | protocol.FAULT_MODEL


def state_of(conditions: int) -> int:
    """The highest state among a window's conditions."""
    state = protocol.ALARM
    while state and not conditions >> state & 1:
        state -= 1
    return state


class Alerts:
    """Decides what sounds and what is logged, and holds an alarm until it is acknowledged.

    `calls` counts the events that needed an answer, modulo 2^16. `keep_eeg` is set by each event
    whose EEG is worth keeping.
    """

    def __init__(self, log: EventLog, clock: Clock) -> None:
        self._log, self._clock = log, clock
        self._conditions = 1 << protocol.WARMUP
        self._logged_faults = self._calm_left = self._onset = self._mutable_from = 0
        self._same_seizure_until = -1
        self._seizure = self._emergency = self.keep_eeg = False
        self.faults = self.mute_left = self.calls = 0
        self.latched = log.unanswered  # Status flags. A reset does not silence an alarm.
        self._decide()

    def flags(self) -> int:
        flags = self.latched | (self._conditions >> protocol.WARNING & 1) * protocol.FLAG_WARNING
        if self._seizure:
            flags |= protocol.FLAG_SEIZURE | self._emergency * protocol.FLAG_EMERGENCY
        return flags

    def seizure_seconds(self) -> int:
        return min(self._clock.seconds - self._onset, 0xFFFF) if self._seizure else 0

    def update(self, conditions: int, faults: int, unscored_because: int) -> None:
        """Take the latest window's conditions and faults, and log what has changed.

        `unscored_because` is the detail for an alarm that ends while no channel is scored.
        """
        if faults:
            self._calm_left = _CALM_SECONDS
        if conditions == self._conditions and faults == self.faults:
            return
        began, ended = conditions & ~self._conditions, self._conditions & ~conditions
        if began & 1 << protocol.ALARM:
            self._begin_alarm()
        if ended & 1 << protocol.ALARM:
            unscored = conditions & 1 << protocol.WARMUP
            self.end_alarm(unscored_because if unscored else protocol.END_SEIZURE_OVER)
        if began & 1 << protocol.WARNING:
            self._log.add(protocol.EVENT_WARNING)
        if ended & 1 << protocol.WARNING:
            self._log.add(protocol.EVENT_WARNING_END)
        if faults & _BLIND and not self.faults & _BLIND:
            self.mute_left = 0  # A mute for one electrode must not hide that nothing is detected.
        if faults & ~self._logged_faults:
            self._logged_faults |= faults
            self._log.add(protocol.EVENT_FAULT, faults)
        self._conditions, self.faults = conditions, faults
        self._decide()

    def each_second(self) -> None:
        if self._seizure and not self._emergency:
            lasted = self.seizure_seconds()
            if lasted >= protocol.EMERGENCY_SECONDS:
                self._emergency = True
                self._record(protocol.EVENT_ALARM, lasted)
        if self.mute_left:
            self.mute_left -= 1
            self._decide()
        if self._logged_faults and not self.faults:
            self._calm_left -= 1
            if self._calm_left <= 0:
                self._log.add(protocol.EVENT_FAULT_END, self._logged_faults)
                self._logged_faults = 0

    def end_alarm(self, why: int) -> None:
        """Log the end of an alarm.

        Unless the seizure was seen to end, a person has to answer again.
        """
        if self._seizure:
            self._same_seizure_until = self._clock.seconds + protocol.SAME_SEIZURE_SECONDS
        self._seizure = False
        self._record(protocol.EVENT_ALARM_END, why)

    def press(self, long: bool, mute_seconds: int) -> bool:
        """Act on a press of the button. Returns whether to confirm it with a chirp.

        A convulsing wearer can knock the button, so while a seizure may go on, it must be held.
        """
        if self.latched and (self._seizure or self.latched & protocol.FLAG_UNRESOLVED):
            answers = long
        else:
            answers = bool(self.latched) and not long
        if answers:
            self.acknowledge(protocol.BY_BUTTON)
            self._mutable_from = self._clock.seconds + _DOUBLE_PRESS_SECONDS
        elif long:
            self.mark(protocol.BY_BUTTON)
        elif not self.latched and self._clock.seconds >= self._mutable_from:
            self.mute(0 if self.mute_left else mute_seconds)
        else:
            return False
        return not answers

    def acknowledge(self, by: int) -> None:
        if self.latched:
            self._record(protocol.EVENT_ACKNOWLEDGED, by)

    def mute(self, seconds: int) -> None:
        """Silence faults and warnings. An alarm always sounds until it is acknowledged."""
        self.mute_left = seconds
        self._log.add(protocol.EVENT_MUTED, seconds)
        self._decide()

    def mark(self, by: int) -> None:
        self.keep_eeg = True
        self._log.add(protocol.EVENT_MARK, by)

    def _begin_alarm(self) -> None:
        if self._clock.seconds > self._same_seizure_until:
            self._onset, self._emergency = self._clock.seconds, False
        self._seizure = self.keep_eeg = True
        self._record(protocol.EVENT_ALARM, 0)

    def _record(self, kind: int, detail: int) -> None:
        if unanswered_after(0, kind, detail):
            self.calls = (self.calls + 1) & 0xFFFF
        self.latched = unanswered_after(self.latched, kind, detail)
        self._log.add(kind, detail)
        self._decide()

    def _decide(self) -> None:
        lesser = self._conditions & ~(1 << protocol.ALARM)
        lesser |= 1 << protocol.FAULT if self.faults else 0
        self.state = protocol.ALARM if self.latched else state_of(self._conditions | lesser)
        if self.latched:
            emergency = self.flags() & protocol.FLAG_EMERGENCY
            self.sound = EMERGENCY_SOUND if emergency else protocol.ALARM
        else:
            # Once an alarm is acknowledged, a fault that it outranked sounds again.
            self.sound = protocol.OK if self.mute_left else state_of(lesser)
