"""What the browser tests of the monitor's page share: a tab that listens, and a staged monitor."""

from contextlib import contextmanager
from dataclasses import replace

from playwright.sync_api import expect
from tools.browser import DESKTOP

from host.monitoring.rig import PATIENCE

# Listens to what the page sends to the speaker.
EAR = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target) {
  if (target instanceof AudioDestinationNode) {
    window.ear ??= new AnalyserNode(this.context, { fftSize: 2048 });
    connect.call(this, window.ear);
  }
  return connect.call(this, target);
};
window.pitch = () => {
  const [wave, spectrum] = [new Float32Array(2048), new Float32Array(1024)];
  ear.getFloatTimeDomainData(wave);
  ear.smoothingTimeConstant = 0;
  ear.getFloatFrequencyData(spectrum);
  const hertz = (spectrum.indexOf(Math.max(...spectrum)) * ear.context.sampleRate) / 2048;
  return ear.context.state === "running" && Math.max(...wave) > 0.5 ? hertz : 0;
};
"""

expect.set_options(timeout=1000 * PATIENCE)


@contextmanager
def new_tab(browser, size):
    """Open a tab with no cookies. An error in the page's scripts fails the test."""
    with browser.new_context(viewport=size, has_touch=size != DESKTOP) as context:
        context.set_default_timeout(1000 * PATIENCE)
        context.add_init_script(EAR)
        opened, errors = context.new_page(), []
        opened.on("pageerror", lambda error: errors.append(error))
        yield opened
        assert not errors


def pitch(page):
    """Give the pitch of the sound that the page makes now, or 0."""
    return page.evaluate("pitch()")


def open_with_sound(page, link):
    page.goto(link)
    page.keyboard.press("a")  # Any key or tap lets a page make sound.
    expect(page.locator("#allow-sound")).to_be_hidden()


def in_view(page, selector):
    """Whether all of an element is on the screen, with nothing on top of it."""
    return page.locator(selector).evaluate(
        """(element) => {
            const { left, right, top, bottom } = element.getBoundingClientRect();
            const shows = (y) => element.contains(document.elementFromPoint((left + right) / 2, y));
            return left >= 0 && right <= innerWidth && shows(top + 2) && shows(bottom - 2);
        }"""
    )


class StagedMonitor:
    """Stands in front of a running monitor, and shows its page the state that a test chooses.

    The page's presses are noted in `pressed`, and go no further.
    """

    def __init__(self, monitor):
        self._monitor, self._changes, self.pressed = monitor, {}, []
        self._calm = monitor.snapshot()

    def __getattr__(self, name):
        return getattr(self._monitor, name)

    def show(self, **changes):
        """Show the snapshot that the monitor had at the start, with these fields changed."""
        self._changes = changes

    def snapshot(self):
        return replace(self._calm, **{"silent_seconds": 0.0} | self._changes)

    def acknowledge(self):
        return self._note("acknowledge")

    def mute(self, seconds):
        self._changes = self._changes | {"mute_seconds": seconds}
        return self._note("mute" if seconds else "unmute")

    def mark(self):
        return self._note("mark")

    def test_notifiers(self):
        return self._note("trial")

    def _note(self, press):
        self.pressed.append(press)
        return True
