"""Sending through Apprise to one recipient at a time, at the service's own priorities."""

import re
import socket
import time
import urllib.request
from typing import Any
from urllib.parse import quote, urlsplit

from ictus.errors import IctusError
from ictus.monitoring.notifying.notice_text import Notice, Urgency
from ictus.monitoring.notifying.programs import NoAnswerError

ANSWER_SECONDS = 30.0  # Apprise waits 4 s, and would call a slow server's delivery a failure.

_CONNECT_SECONDS = 10.0
_BETWEEN_URLS = re.compile(r"[\s,;]+(?=[a-z0-9]+://)", re.IGNORECASE)
# Where Apprise's plug-ins keep their recipients, and what they call a priority and its levels.
_RECIPIENT_LISTS = (
    *("targets", "topics", "channels", "users", "groups", "rooms", "devices", "phone"),
    *("target_phones", "target_groups", "channel_ids", "dm_users"),
)
_PRIORITY_OPTIONS = ("priority", "level", "urgency", "severity")
_HIGH_LEVELS = ("high", "timeSensitive", "time-sensitive", "time_sensitive", "warning")
_TOP_LEVELS = ("max", "emergency", "critical", "urgent", *_HIGH_LEVELS)
# In other services' URLs, what stands in a host's place may be a secret.
_SCHEMES_WITH_A_HOST = re.compile(r"(ntfy|gotify|json|form|xml|apprise)s?", re.IGNORECASE)
_TYPES = {Urgency.TOP: "failure", Urgency.HIGH: "warning", Urgency.ORDINARY: "info"}
# What Apprise's plug-ins call the link that a tap opens.
_LINK_OPTIONS = {
    "ntfy": "click",
    "ntfys": "click",
    "bark": "click",
    "barks": "click",
    "pover": "url",
}
_REDIRECTED = (
    "the server redirects, which loses the notice; use the address that it leads to, "
    "such as ntfys:// for ntfy://"
)
_REFUSALS = {
    **dict.fromkeys((301, 302, 303, 307, 308), _REDIRECTED),
    401: "the server wants a password or a token (401); check the URL",
    403: "the server forbids it (403); check the topic, and the password or token",
    429: "the server's limit on notices is used up (429); wait, or use another server",
}


class Recipient:
    """Of a URL that names several, the one at `index`. With None, all that the URL names."""

    def __init__(self, url: str, index: int | None) -> None:
        self._url, self._index = url, index
        self.scheme = url.partition("://")[0][:20]

    def service(self, urgency: Urgency, link: str = "") -> Any:
        """A new one each time, since a plug-in is not made to be shared between threads."""
        service = _instantiate(self._url)
        options = [_priority_options(service, urgency, self._url)]
        name = _LINK_OPTIONS.get(self.scheme.lower())
        if link and name and not re.search(f"[?&]{name}=", self._url):
            options.append(f"{name}={quote(link, safe='')}")
        if added := "&".join(filter(None, options)):
            extended = _instantiate(f"{self._url}{'&' if '?' in self._url else '?'}{added}")
            service = service if extended is None else extended
        # A POST that is redirected becomes a GET, whose success would pass for a delivery.
        service.redirects = False
        if not re.search(r"[?&]rto=", self._url):
            service.socket_read_timeout = ANSWER_SECONDS
        if self._index is not None:
            _keep_only(service, self._index)
        return service

    def can_connect(self) -> bool | None:
        """Whether its server accepts a connection, or None if that cannot be tried."""
        if not _SCHEMES_WITH_A_HOST.fullmatch(self.scheme):
            return None
        service = _instantiate(self._url)
        host, port = service.host.strip("[]"), service.port or (443 if service.secure else 80)
        if getattr(service, "mode", None) == "cloud":
            host, port = urlsplit(service.cloud_notify_url).hostname, 443
        if urllib.request.getproxies().keys() - {"no"} and not urllib.request.proxy_bypass(host):
            return None
        try:
            socket.create_connection((host, port), _CONNECT_SECONDS).close()
        except (OSError, UnicodeError):
            return False
        return True

    def send(self, notice: Notice) -> None:
        import apprise

        service, began = self.service(notice.urgency, notice.link), time.monotonic()
        kind = "info" if notice.event.kind == "test" else _TYPES[notice.urgency]
        with apprise.Apprise([service]).notify(
            notice.message, notice.title, notify_type=kind, body_format="text"
        ) as result:
            if result:
                return
            complaints = " ".join(entry.message for entry in result.logs())
        # Apprise's own reasons can quote the URL, so only their HTTP status is passed on. ntfy's
        # codes are the status and two more digits.
        statuses = map(int, re.findall(r"error=(\d{3})", complaints))
        if known := [_REFUSALS[status] for status in statuses if status in _REFUSALS]:
            raise IctusError(known[-1])
        if time.monotonic() - began >= service.socket_read_timeout:
            raise NoAnswerError("the service did not answer in time; check the network")
        raise IctusError("the service refused or cannot be reached; check the URL and network")


def recipients_of(urls: str) -> list[Recipient]:
    """Empty if Apprise cannot use them. Each is retried alone, so that no other gets a copy."""
    recipients = []
    for url in _BETWEEN_URLS.split(urls.strip()):
        if (service := _instantiate(url)) is None:
            return []
        count, sends = len(_listed(service)), len(service)
        if count > 1:
            _keep_only(service, 0)
        # A service that reaches them all with one request succeeds or fails as a whole.
        separate = len(service) < sends
        recipients += [Recipient(url, index) for index in (range(count) if separate else [None])]
    return recipients


def _instantiate(url: str) -> Any:
    try:
        import apprise
    except ImportError:
        raise IctusError("a notice by URL needs Apprise; run `pip install apprise`") from None
    if not hasattr(apprise, "AppriseResult"):
        raise IctusError("Ictus needs Apprise 2 or later; run `pip install --upgrade apprise`")
    # With a time limit of its own, Apprise sends from a small pool that hung requests could fill.
    return apprise.Apprise.instantiate(url, asset=apprise.AppriseAsset(service_timeout=0))


def _listed(service: Any) -> list[tuple[str, object]]:
    lists = {name: vars(service).get(name) for name in _RECIPIENT_LISTS}
    return [
        (name, recipient)
        for name, recipients in lists.items()
        if isinstance(recipients, list | tuple | set)
        for recipient in sorted(recipients, key=str)
    ]


def _keep_only(service: Any, index: int) -> None:
    listed = _listed(service)
    kept_in, kept = listed[index]
    for name in dict(listed):
        setattr(service, name, type(getattr(service, name))([kept] * (name == kept_in)))


def _priority_options(service: Any, urgency: Urgency, url: str) -> str:
    """An alarm overrides a priority in the URL. Other notices keep it."""
    options = {}
    for name in _PRIORITY_OPTIONS if urgency != Urgency.ORDINARY else ():
        values = service.template_args.get(name, {}).get("values") or ()
        levels = list(values.values() if isinstance(values, dict) else values)
        wanted = _TOP_LEVELS if urgency == Urgency.TOP else _HIGH_LEVELS
        level = next((level for level in wanted if level in levels), None)
        if urgency == Urgency.TOP and levels and all(type(level) is int for level in levels):
            level = str(max(levels))
        if level and (urgency == Urgency.TOP or not re.search(f"[?&]{name}=", url)):
            options[name] = level
    if urgency == Urgency.TOP and "critical" in service.template_args:
        options["critical"] = "yes"
    # Pushover repeats an emergency for an hour by itself, and would go on after an answer here.
    if options.get("priority") == "emergency" and url.startswith("pover") and "expire=" not in url:
        options["expire"] = "60"
    return "&".join(f"{name}={value}" for name, value in options.items())
