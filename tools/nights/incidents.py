"""What goes wrong in a night. Incidents come in clusters, so that they meet."""

from collections.abc import Callable
from functools import partial

from ictus.monitoring.rules import messages as m
from ictus_firmware import protocol
from tools.nights.night import Night
from tools.nights.wearable import CHANNELS

NIGHT_SECONDS = 10 * 3600

_HASTE = 1.0


def run_night(seed: int, trace: bool = False) -> Night:
    """Simulate the night of this seed. Raises `BrokenPromiseError` if the monitor fails in it."""
    night = Night(seed, _HASTE, trace)
    random = night.random
    for _ in range(random.randint(1, 3)):
        centre, spread = random.uniform(400, NIGHT_SECONDS - 3600), random.choice((10, 60, 360))
        incidents = random.choices(list(_MISHAPS), list(_MISHAPS.values()), k=random.randint(1, 4))
        for incident in [_seizure] * random.choice((0, 1, 1, 1, 2)) + incidents:
            incident(night, centre + random.uniform(-spread / 2, spread))
    night.link.reports = bool(seed % 2)
    night.run(NIGHT_SECONDS)
    return night


def _lasting(night: Night) -> float:
    """Seconds, from a moment to a few hours."""
    return night.random.choice((3, 8, 30, 120, 400, 1800, 9000)) * night.random.uniform(0.5, 1.5)


def _spell(
    night: Night, at: float, seconds: float, part: object, name: str, value: object, usual: object
) -> None:
    for after, setting in (at, value), (at + seconds, usual):
        words = f"{type(part).__name__}.{name} = {setting}"
        night.plan(after, partial(setattr, part, name, setting), words)


def _seizure(night: Night, at: float) -> None:
    random = night.random
    seconds = random.choice((10, 40, 120, 290, 310, 700)) * random.uniform(0.9, 1.1)
    _spell(night, at, seconds, night.wearable, "seizing", True, False)
    for _ in range(random.choice((0, 1, 1, 2))):
        name, answer = random.choice(
            [
                ("the carer acknowledges", partial(night.give, m.Pressed("acknowledge"))),
                ("the button is held", partial(night.wearable.press, True)),
                ("the button is knocked", partial(night.wearable.press, False)),
            ]
        )
        night.plan(at + _lasting(night), answer, name)


def _loose_leads(night: Night, at: float) -> None:
    count = night.random.choice((1, 2, len(CHANNELS), len(CHANNELS)))
    loose = frozenset(night.random.sample(range(len(CHANNELS)), count))
    _spell(night, at, _lasting(night), night.wearable, "loose", loose, frozenset())
    if night.random.random() < 0.3:
        night.plan(at + 5, partial(night.give, m.Pressed("mute", 300)), "the carer mutes")


def _flickering(night: Night, at: float) -> None:
    """A lead or the Wi-Fi that comes and goes, for minutes or all night."""
    random, wearable = night.random, night.wearable
    apart = random.choice((20, 45, 200, 800))
    fault = random.choice(
        [
            (night.link, "cut", True, False),
            (wearable, "loose", frozenset([0]), frozenset()),
            (wearable, "loose", frozenset(range(len(CHANNELS))), frozenset()),
        ]
    )
    for count in range(random.choice((5, 10, 35))):
        _spell(night, at + count * apart, random.uniform(6, 12), *fault)


def _cut_link(night: Night, at: float) -> None:
    _spell(night, at, _lasting(night), night.link, "cut", True, False)


def _slow_link(night: Night, at: float) -> None:
    period = night.random.uniform(1.5, 7)
    _spell(night, at, night.random.uniform(20, 100), night.link, "period", period, 0.0)


def _bad_disk(night: Night, at: float) -> None:
    state = night.random.choice(("stalled", "full", "locked"))
    _spell(night, at, _lasting(night), night.disk, "state", state, "ok")


def _bad_flash(night: Night, at: float) -> None:
    _spell(night, at, _lasting(night), night.wearable.flash, "failing", True, False)


def _bad_service(night: Night, at: float) -> None:
    random = night.random
    key, state = random.choice(list(night.services)), random.choice(("down", "refusing", "hung"))
    _spell(night, at, _lasting(night), night.services[key], "state", state, "ok")
    if random.random() < 0.3:
        night.plan(at + 1, partial(night.give, m.TrialWanted()), "the carer sends a trial")


def _clock_step(night: Night, at: float) -> None:
    error = night.random.choice((-7200, -90, 90, 7200))
    night.plan(at, partial(setattr, night, "clock_error", error), f"the clock is out by {error} s")


def _monitor_restart(night: Night, at: float) -> None:
    end, begin = night.random.choice(
        [
            (night.kill_monitor, night.start_monitor),
            (night.stop_monitor, night.start_monitor),
            (night.sleep, night.wake),
        ]
    )
    night.plan(at, end, end.__name__)
    night.plan(at + 5 + _lasting(night), begin, begin.__name__)


def _wearable_restart(night: Night, at: float) -> None:
    night.plan(at, partial(night.wearable.start, protocol.BOOT_WATCHDOG), "the watchdog bites")


def _flat_battery(night: Night, at: float) -> None:
    night.plan(at, night.wearable.lose_power, "the wearable loses power")
    night.plan(at + _lasting(night), night.wearable.start, "the wearable has power")


def _power_cut(night: Night, at: float) -> None:
    _flat_battery(night, at)
    night.plan(at, night.kill_monitor, "the monitor loses power")
    night.plan(at + _lasting(night), night.start_monitor, "the monitor has power")


_MISHAPS: dict[Callable[[Night, float], None], float] = {
    _loose_leads: 3,
    _flickering: 1,
    _cut_link: 4,
    _slow_link: 1,
    _bad_disk: 3,
    _bad_flash: 1,
    _bad_service: 3,
    _clock_step: 1,
    _monitor_restart: 3,
    _wearable_restart: 1,
    _flat_battery: 1,
    _power_cut: 1,
}
