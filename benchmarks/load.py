"""Drives one web worker on loopback: with wrk for peak load, and at a fixed rate for latency."""

import asyncio
import gc
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from django.conf import settings

from ssp_platform import services
from ssp_platform.services import Service

CONNECTIONS = 4
TMAX = 100
LOADING_SECONDS = 5  # the port opens before the worker has loaded
_WRK_SCRIPT = Path(__file__).with_name("wrk.lua")


class Target(NamedTuple):
    path: str
    key: str
    bodies: list[dict]


class Peak(NamedTuple):
    per_second: float
    right_per_second: float  # answers with a stored ad that targets their request, or with every offer placed
    live_per_second: float  # answers with a live bid
    cpu_microseconds: float  # of the web worker, for each request
    requests: int
    slowest_percent_ms: float
    longest_ms: float


@contextmanager
def running(service: Service, port: int | None = None) -> Iterator[psutil.Process]:
    environment = {
        **os.environ,
        **service.environment,
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "PYTHONWARNINGS": "ignore",
        "SSP_ALLOW_PRIVATE_URLS": "1",
        "C_FORCE_ROOT": "1",
    }
    command = ["nice", f"-n{service.niceness}", *service.command]
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    try:
        while port and not _is_listening(port):
            assert process.poll() is None
            time.sleep(0.1)
        yield psutil.Process(process.pid)
    finally:
        process.terminate()
        process.wait()


def _is_listening(port: int) -> bool:
    return any(each.laddr.port == port and each.status == psutil.CONN_LISTEN for each in psutil.net_connections("tcp"))


class Web:
    def __init__(self, port: int, server: psutil.Process, scratch: Path) -> None:
        self.url = f"http://127.0.0.1:{port}"
        self._port = port
        self._server = server
        self._scratch = scratch

    @property
    def worker(self) -> psutil.Process:
        return max(self._server.children(recursive=True), key=lambda process: process.memory_info().rss)

    @property
    def cpu_seconds(self) -> float:
        return sum(self.worker.cpu_times()[:2])

    def peak(self, target: Target, seconds: int, connections: int = CONNECTIONS) -> Peak:
        """Each connection sends its next request as soon as it has an answer."""
        bodies = self._scratch / "bodies"
        bodies.write_text("\n".join(map(json.dumps, target.bodies)))
        cpu_before = self.cpu_seconds
        options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=20s", "-s", _WRK_SCRIPT]
        command = ["wrk", *options, self.url + target.path, "--", bodies, target.key]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert "Non-2xx" not in report, report
        counts = json.loads(report.splitlines()[-1])
        return Peak(
            per_second=counts["requests"] / counts["seconds"],
            right_per_second=counts["right"] / counts["seconds"],
            live_per_second=counts["live"] / counts["seconds"],
            cpu_microseconds=1e6 * (self.cpu_seconds - cpu_before) / max(counts["requests"], 1),
            requests=counts["requests"],
            slowest_percent_ms=counts["slowest_percent"] / 1000,
            longest_ms=counts["longest"] / 1000,
        )

    def at_rate(self, target: Target, per_second: float, seconds: float) -> np.ndarray:
        """Each answer's milliseconds. Requests go out on time whether or not earlier ones have been answered."""
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:  # so that this process's work is not timed too
            return apart.submit(_timed, self._port, target, per_second, seconds).result()


def _timed(port: int, target: Target, per_second: float, seconds: float) -> np.ndarray:
    """On bare sockets: an HTTP library would take a good part of the CPU that the server needs."""
    head = f"POST {target.path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {target.key}\r\n"
    head += "Content-Type: application/json\r\nContent-Length: "
    requests = [f"{head}{len(body)}\r\n\r\n{body}".encode() for body in map(json.dumps, target.bodies)]
    idle = []
    times = []

    async def send(request: bytes) -> None:
        sent = time.monotonic()
        reader, writer = idle.pop() if idle else await asyncio.open_connection("127.0.0.1", port)
        writer.write(request)
        headers = await reader.readuntil(b"\r\n\r\n")
        assert headers.startswith((b"HTTP/1.1 200", b"HTTP/1.1 204")), headers
        if length := re.search(rb"content-length: (\d+)", headers):
            await reader.readexactly(int(length[1]))
        times.append(1000 * (time.monotonic() - sent))
        idle.append((reader, writer))

    async def send_all() -> None:
        async with asyncio.TaskGroup() as tasks:
            began = time.monotonic()
            for number in range(int(per_second * seconds)):
                await asyncio.sleep(began + number / per_second - time.monotonic())
                tasks.create_task(send(requests[number % len(requests)]))

    gc.disable()
    asyncio.run(send_all())
    return np.array(times)


@contextmanager
def one_worker(scratch: Path) -> Iterator[Web]:
    """As `ssp web` runs it, with its console."""
    port = services.free_port()
    web, console = services.web("127.0.0.1", port, 1, scratch)
    with running(web, port) as server, running(console):
        time.sleep(LOADING_SECONDS)
        yield Web(port, server, scratch)


@contextmanager
def wsgi_worker(scratch: Path, application: str, threads: int = 1) -> Iterator[Web]:
    with _bare_worker(scratch, application, {"interface": "wsgi", "blocking-threads": threads}, {}) as web:
        yield web


@contextmanager
def bare_relay(scratch: Path, bidder_urls: list[str]) -> Iterator[Web]:
    environment = {"BIDDER_URLS": " ".join(bidder_urls), "RELAY_REDIS_URL": settings.REDIS_URL}
    with _bare_worker(scratch, "benchmarks.relay:application", {"interface": "rsgi"}, environment) as web:
        yield web


@contextmanager
def _bare_worker(scratch: Path, application: str, options: dict, environment: dict[str, str]) -> Iterator[Web]:
    port = services.free_port()
    command = services.granian(application, {"port": port, **options})
    with running(Service(application, command, environment=environment), port) as server:
        time.sleep(LOADING_SECONDS)
        yield Web(port, server, scratch)


@contextmanager
def simulated_exchange() -> Iterator[str]:
    port = services.free_port()
    with running(Service("bidder", [sys.executable, "-m", "ssp_platform", "bidder", f"--port={port}"]), port):
        yield f"http://127.0.0.1:{port}"
