"""What the tests of the link over Wi-Fi share. Every socket here is on loopback."""

import select
import socket
import threading
import time
from collections import deque
from contextlib import suppress
from itertools import permutations
from random import Random

from ictus.device.settings import default_text, parse_settings
from ictus_firmware.radio import wire

LOOPBACK = "127.0.0.1"
KEY = bytes(range(100, 132))
PASSWORD = "correct horse battery"


def wireless_text(monitor=LOOPBACK, network="Home", more=""):
    pico_w = default_text().replace('board = "pico"', 'board = "pico_w"')
    return f'{pico_w}\n[radio]\nnetwork = "{network}"\nmonitor = "{monitor}"\n{more}'


def wireless_settings(*arguments, **options):
    return parse_settings(wireless_text(*arguments, **options), "wireless.toml")


def free_port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


class Flow:
    """One connection through the proxy. `said` has what came from each end.

    `delay` gives the seconds that each piece of data takes. Nothing from an end in `held` arrives.
    """

    def __init__(self, wearable, monitor, delay):
        self._delay, self.held = delay, set()
        self._on_the_way = {"wearable": deque(), "monitor": deque()}
        self.ends = {"wearable": wearable, "monitor": monitor}
        self.said = {"wearable": b"", "monitor": b""}
        self.open_ends = set(self.ends)  # Those that have not hung up.
        self.stalled = False  # Nothing is read, so nothing is lost.
        self.lost = False  # What is read is thrown away, and no end learns that the other left.
        self.alter = lambda sender, data: data

    def relay(self, sender):
        data = b""
        with suppress(OSError):
            data = self.ends[sender].recv(4096)
        self.said[sender] += data
        if not data:
            self.open_ends.discard(sender)
        if not self.lost:
            arrival = time.monotonic() + self._delay()
            self._on_the_way[sender].append((arrival, data and self.alter(sender, data), not data))

    def deliver(self):
        for sender, receiver in permutations(self.ends):
            waiting = self._on_the_way[sender]
            while waiting and waiting[0][0] <= time.monotonic() and sender not in self.held:
                _, data, hung_up = waiting.popleft()
                with suppress(OSError):
                    self.ends[receiver].sendall(data)
                    if hung_up:
                        self.ends[receiver].shutdown(socket.SHUT_RDWR)

    def records(self, sender):
        """How many encrypted records an end has sent. Each is a packet."""
        said, count = self.said[sender], 0
        at = wire.OPENING_BYTES + wire.SECRET_BYTES
        while at < len(said):
            size = int.from_bytes(said[at : at + 2], "little")
            at, count = at + wire.HEADER_BYTES + size + wire.TAG_BYTES, count + 1
        return count

    def cut(self):
        for end in self.ends.values():
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


class Proxy:
    """Stands between the wearable, which connects to `port`, and a monitor's port.

    Data takes `delay` seconds each way, give or take a share `jitter` of that.
    """

    def __init__(self, monitor_port, delay=0.0, jitter=0.0):
        self.delay, self._jitter, self._random = delay, jitter, Random(0)
        self.monitor_port, self._server = monitor_port, socket.create_server((LOOPBACK, 0))
        self.port = self._server.getsockname()[1]
        self.flows, self.refusing, self.stalls_new_flows = [], False, False
        self._done, self._thread = threading.Event(), threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._done.set()
        self._thread.join()
        for each in [self._server, *(end for flow in self.flows for end in flow.ends.values())]:
            each.close()

    def _serve(self):
        while not self._done.is_set():
            moving = [flow for flow in self.flows if not flow.stalled]
            ends = {flow.ends[name]: (flow, name) for flow in moving for name in flow.open_ends}
            for ready in select.select([self._server, *ends], [], [], 0.01)[0]:
                if ready is self._server:
                    self._accept()
                elif not ends[ready][0].stalled:
                    ends[ready][0].relay(ends[ready][1])
            for flow in moving:
                flow.deliver()

    def _next_delay(self):
        return self.delay * (1 + self._jitter * self._random.uniform(-1, 1))

    def _accept(self):
        wearable = self._server.accept()[0]
        with suppress(OSError):
            if not self.refusing:
                monitor = socket.create_connection((LOOPBACK, self.monitor_port))
                flow = Flow(wearable, monitor, self._next_delay)
                for end in flow.ends.values():
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                flow.stalled = self.stalls_new_flows
                self.flows.append(flow)
                return
        wearable.close()
