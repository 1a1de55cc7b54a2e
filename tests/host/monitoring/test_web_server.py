"""The page's server, from a plain HTTP client."""

import json
import socket
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import ifaddr
import numpy as np
import pytest
import segno

from host.monitoring.rig import bursts, eventually, kinds
from host.monitoring.scripted_wearable import ScriptedWearable
from ictus.core.samples import MISSING, to_counts
from ictus.core.states import State
from ictus.device import LiveSamples
from ictus.errors import IctusError
from ictus.monitoring import Monitor, read_events
from ictus.monitoring.web import access, server, traces
from ictus.monitoring.web.server import WebPage
from ictus.support.paths import home

UPGRADE = {
    **{"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"},
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture
def served(db):
    """A monitor in an alarm, and its page."""
    device = ScriptedWearable(bursts(60, [(25, 60)]))
    device.play_to(50)
    with Monitor(device, db=db) as monitor, WebPage(monitor, port=0) as page:
        eventually(lambda: monitor.snapshot().calls)
        yield monitor, page.links[0]


def exchange(url, body=None, headers=None):
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc, timeout=60)
    body = json.dumps(body) if isinstance(body, dict) else body
    connection.request("GET" if body is None else "POST", parts.path, body, headers or {})
    response = connection.getresponse()
    text = "" if response.status == 101 else response.read().decode()
    connection.close()
    return response, text


def request(url, body=None, headers=None):
    response, text = exchange(url, body, headers)
    return response.status, text


def headers_of(url, headers=None):
    return exchange(url, headers=headers)[0].headers


def test_nothing_is_served_without_the_token_or_to_another_site(served, db):
    monitor, link = served
    root = link.rsplit("/", 2)[0]
    assert root.startswith("http://127.0.0.1:")
    asked = [
        ("", None),
        ("page.js", None),
        ("events", None),
        ("events/1/eeg", None),
        ("diary.html?since=2026-01-01&until=2026-01-02", None),
        ("diary.csv?since=2026-01-01&until=2026-01-02", None),
        ("events", {"entry": "seizure", "onset": "2026-01-01T10:00"}),
        ("live", None),
    ]
    asked += [(path, {"calls": 1, "verdict": True}) for path in ("acknowledge", "events/1/review")]
    for path, body in asked:
        headers = UPGRADE if path == "live" else {}
        for wrong in (f"{root}/", f"{root}/{'x' * 22}/", f"{link[:-2]}/", f"{root}/%C3%A9/"):
            # The bare address sends a browser on to where its cookie is checked.
            refused = 302 if wrong + path == f"{root}/" else 403
            assert request(wrong + path, body, headers)[0] == refused, wrong + path
        for foreign in (
            {"Origin": "http://localhost:1"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            assert request(link + path, body, headers | foreign)[0] == 403, (path, foreign)
    assert (monitor.snapshot().sound, read_events(db)[0].verdict) == (State.ALARM, None)
    followed = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert request(link, headers=followed)[0] == 200
    assert request(link + "live", headers=UPGRADE | {"Origin": root})[0] == 101
    assert request(link[:-1])[0] == 302


def test_a_late_tap_or_a_bad_request_changes_nothing(served, db):
    monitor, link = served
    for path, body in [
        ("acknowledge", {"calls": 0}),
        ("acknowledge", "[1"),
        ("events/1/review", {"verdict": "yes"}),
        ("events/1/review", {"verdict": True, "seizure_length": "9"}),
        ("events/1/review", '{"verdict": true, "seizure_length": NaN}'),
        ("events/1/review", {"verdict": True, "note": "x" * 6000}),
        ("events/1/review", {"removed": True}),
        ("events/1/review", {"onset": "yesterday"}),
        ("events/1/review", {"kind": "mark"}),
        ("events/1/review", {"verdict": True, "was": {"note": 5}}),
        ("events", {"entry": "seizure", "onset": "9999-12-31T23:59"}),
        ("events", {"entry": "note", "onset": "2026-01-01T10:00", "note": " "}),
        ("events/99/review", {"verdict": True}),
    ]:
        status, text = request(link + path, body)
        assert (status, bool(json.loads(text)["reply"])) == (400, True), body
        assert "`" not in text and "--" not in text
    assert (monitor.snapshot().sound, read_events(db)[0].verdict) == (State.ALARM, None)


def test_stuck_browsers_hold_up_nothing(served, db):
    _, link = served
    parts = urlsplit(link)
    upgrade = "".join(f"{name}: {value}\r\n" for name, value in UPGRADE.items())
    asks = b"\x81\x81\0\0\0\0n" * 1000  # Each a WebSocket message. No answer is ever read.
    openings = [
        f"GET {parts.path}live HTTP/1.1\r\nHost: x\r\n{upgrade}\r\n".encode() + asks,
        f"POST {parts.path}mark HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n{{".encode(),
        b"GET /",
    ]
    stuck = [socket.create_connection((parts.hostname, parts.port)) for _ in range(30)]
    for connection, opening in zip(stuck, openings * 10, strict=True):
        connection.sendall(opening)
    assert request(link + "acknowledge", {"calls": 1})[0] == 200
    eventually(lambda: "acknowledged" in kinds(db))
    for connection in stuck:
        connection.close()


@pytest.mark.slow
def test_a_busy_port_is_an_error_or_when_unattended_a_fault_until_it_is_free(db):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(IctusError, match="choose another --web-port"):
            WebPage(Monitor("sim"), port=port).__enter__()
        device = ScriptedWearable(bursts(5))
        with (
            Monitor(device, db=db, unattended=True) as monitor,
            WebPage(monitor, port=port) as page,
        ):
            eventually(lambda: monitor.snapshot().state == State.FAULT)
            other.close()
            eventually(lambda: not monitor.snapshot().faults)
            assert request(page.links[0])[0] == 200


def test_a_token_lasts_until_it_is_renewed_and_is_one_wearers_alone():
    token = access.token_for("Sam", False, renew=False)
    others = [access.token_for(*whose, renew=False) for whose in (("Sam", True), ("Kim", False))]
    assert access.token_for("Sam", False, renew=False) == token not in others
    assert access.token_for("Sam", False, renew=True) != token
    assert (home() / "page-tokens.json").stat().st_mode & 0o777 == 0o600
    # A file of format 1, which every later Ictus must read.
    (home() / "page-tokens.json").write_text(
        '{"format": 1, "tokens": {"real Sam": "%s"}}' % ("a" * 22)
    )
    assert access.token_for("Sam", False, renew=False) == "a" * 22


@pytest.fixture
def addresses(monkeypatch):
    """The list of this computer's addresses, for a test to change."""
    listed = ["127.0.0.1", "172.17.0.1", ("fe80::1", 0, 2), "192.168.1.7"]

    def adapters():
        return [SimpleNamespace(ips=[SimpleNamespace(ip=address) for address in listed])]

    monkeypatch.setattr(ifaddr, "get_adapters", adapters)
    return listed


def test_notices_get_the_address_without_the_token_while_a_phone_can_reach_it(
    served, addresses, monkeypatch
):
    monitor, _ = served
    assert monitor.page_link == ""  # That page listens on loopback.
    monkeypatch.setattr(server, "_ADDRESS_SECONDS", 0)
    with WebPage(monitor, "0.0.0.0", 0) as page:
        port = urlsplit(page.links[0]).port
        assert monitor.page_link == f"http://192.168.1.7:{port}/"
        addresses[:] = ["127.0.0.1"]
        eventually(lambda: monitor.page_link == "")
        addresses.append("10.0.0.4")
        eventually(lambda: monitor.page_link == f"http://10.0.0.4:{port}/")
    assert monitor.page_link == ""
    WebPage(monitor, "0.0.0.0", port)  # The first notice may go before the page is served.
    assert monitor.page_link == f"http://10.0.0.4:{port}/"


@pytest.mark.parametrize(
    ("host", "listens_on", "link"),
    [
        ("bedside.local", "192.168.1.7", "http://bedside.local:80/"),
        ("fd00::7", "fd00::7", "http://[fd00::7]:80/"),
        ("localhost", "127.0.0.1", ""),
        ("::1", "::1", ""),
        ("::", "::", ""),
    ],
)
def test_a_link_for_notices_names_the_host_as_the_full_link_does(host, listens_on, link):
    assert access.link_for_notices(host, 80, listens_on) == link


def test_the_cookie_leads_to_the_page_and_opens_nothing_itself(served):
    _, link = served
    root = link.rsplit("/", 2)[0]
    cookie = {"Cookie": headers_of(link)["Set-Cookie"].partition(";")[0]}
    assert request(f"{root}/open-ictus", headers=cookie)[0] == 302
    for path, body, headers in [
        ("open-ictus", None, {}),
        ("open-ictus", None, {"Cookie": cookie["Cookie"][:-1]}),
        ("open-ictus", None, cookie | {"Sec-Fetch-Site": "same-site"}),
        ("open-ictus/events", None, cookie),
        ("open-ictus/acknowledge", {"calls": 1}, cookie),
    ]:
        assert request(f"{root}/{path}", body, headers)[0] == 403, (path, headers)


def test_the_pages_policy_names_its_socket_for_old_safari(served):
    _, link = served
    policy = headers_of(link)["Content-Security-Policy"]
    assert policy.endswith(f"connect-src 'self' ws://{urlsplit(link).netloc}")
    odd = headers_of(link, {"Host": "x; script-src *"})["Content-Security-Policy"]
    assert odd.endswith("connect-src 'self'")


def test_a_link_for_phones_has_the_home_networks_address(addresses):
    assert access.links_to("0.0.0.0", 80, "t")[0] == "http://192.168.1.7:80/t/"
    assert access.links_to("::1", 80, "t") == ["http://[::1]:80/t/"]


def test_the_qr_code_in_text_has_the_codes_dark_modules_dark():
    link = f"http://127.0.0.1:8765/{'t' * 22}/"
    lines = access.qr_lines(link)
    dark = [[char not in lit for char in line] for line in lines for lit in ("█▀", "█▄")]
    assert np.array_equal(np.array(dark)[2:-3, 2:-2], segno.make_qr(link, error="l").matrix)


def test_live_traces_keep_their_size_and_gaps_however_they_are_cut():
    wave = 165_000 + 50 * np.sin(2 * np.pi * 10 * np.arange(1000) / 250)
    counts = to_counts(np.stack([wave, wave], axis=1))
    counts[500:600, 1] = MISSING
    whole, pieces = traces.LiveTraces(), traces.LiveTraces()
    whole.add([LiveSamples(0, counts)])
    for first in range(0, 1000, 7):
        pieces.add([LiveSamples(first, counts[first : first + 7])])
    assert pieces.since(0) == whole.since(0)
    rows = np.array(whole.since(whole.count - 500), float)
    assert np.nanmax(rows[125:], axis=0)[0] == pytest.approx(50, abs=3)
    assert (np.isnan(rows).sum(axis=0).tolist(), np.nanmax(np.abs(rows)) < 100) == ([0, 50], True)
