"""The command line of each long-running process."""

import socket
import sys
from typing import NamedTuple

from ssp_platform.errors import CommandFailed

QUEUES = ("drain", "solve")
WEB_THREADS = 64  # started only as needed. Most are for auctions that are waiting for bids
_CELERY = [sys.executable, "-P", "-m", "celery", "--quiet", "--app", "ssp_platform.celery"]


class Service(NamedTuple):
    name: str
    command: list[str]
    niceness: int = 0


def web(host: str, port: int, workers: int) -> Service:
    options = {
        "interface": "wsgi",
        "host": host,
        "port": port,
        "workers": workers,
        "blocking-threads": WEB_THREADS,
        "backpressure": 1024,
        "log-level": "error",
        "respawn-interval": 0.5,
        "workers-kill-timeout": 5,
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    granian = [sys.executable, "-P", "-m", "granian", "--respawn-failed-workers", "--no-ws"]
    return Service("web", [*granian, *flags, "ssp_platform.wsgi:application"])


def worker(queue: str) -> Service:
    command = [*_CELERY, "worker", f"--queues={queue}", f"--hostname={queue}@%h"]
    command += ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    if queue == "drain":  # both are behind serving for the CPU
        return Service("drain worker", [*command, "--pool=threads", "--concurrency=3"], niceness=5)
    # Two at once, so that one tenant's long solve does not hold up the rest.
    return Service("solve worker", [*command, "--concurrency=2", "--max-memory-per-child=500000"], niceness=10)


def beat() -> Service:
    return Service("scheduler", [*_CELERY, "beat"])


def check_port(host: str, port: int) -> None:
    """Granian shares a port with another granian instead of failing, so we ask first."""
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        if "in use" in str(error):
            advice = "Stop what is using it, or choose another with --port"
            raise CommandFailed(f"port {port} is already in use. {advice} (make demo ARGS='--port 8001')") from None
        raise CommandFailed(f"cannot listen on {host} port {port}: {error}") from None


def local_url(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])
