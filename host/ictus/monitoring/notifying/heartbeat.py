"""Telling an outside service each minute that all is well, so that it notices when that stops."""

import json
import math
import time
import urllib.request
from urllib.error import HTTPError
from urllib.parse import urlsplit

from ictus.errors import IctusError
from ictus.monitoring.event import JSON_FORMAT
from ictus.monitoring.notifying.programs import Program
from ictus.monitoring.snapshot import Snapshot

BEAT_SECONDS = 60.0

_RETRY_SECONDS = 10.0
_ANSWER_SECONDS = 15.0


class Heartbeat:
    """Tells an outside service, once a minute, that the monitor is watching.

    `target` is an HTTP URL to get, or a command. `trouble` says why the last beat failed.
    """

    def __init__(self, target: str) -> None:
        self._url = target
        is_url = target.lower().startswith(("http://", "https://"))
        self._program = None if is_url else Program(target, "--heartbeat")
        if is_url and not _is_usable(target):
            raise IctusError("cannot use the --heartbeat URL; write it like https://HOST/PATH")
        self._due = -math.inf
        self.trouble: str | None = None

    def tick(self, snapshot: Snapshot) -> None:
        if not snapshot.all_well or time.monotonic() < self._due:
            return
        began = time.monotonic()
        failure = self.beat(snapshot.wearer, snapshot.simulated)
        self.trouble = failure and f"the heartbeat is not getting through: {failure}"
        self._due = time.monotonic() + _RETRY_SECONDS if failure else began + BEAT_SECONDS

    def beat(self, wearer: str, simulated: bool) -> str | None:
        """Why it failed, or None. The URL may hold a secret, so no reason quotes it."""
        try:
            if self._program:
                line = {"format": JSON_FORMAT, "kind": "heartbeat"}
                self._program.run(json.dumps(line | {"wearer": wearer, "simulated": simulated}))
            else:
                urllib.request.urlopen(self._url, timeout=_ANSWER_SECONDS).close()
        except IctusError as error:
            return str(error)
        except HTTPError as error:
            return f"the server answered {error.code}; check the URL"
        except Exception:  # urllib has many kinds, and none may end the monitor.
            return "the server cannot be reached; check the URL and network"
        return None


def _is_usable(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(parts.hostname) and parts.port != 0 and not parts.username
    except ValueError:
        return False
