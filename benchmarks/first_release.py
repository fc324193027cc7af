"""Runs commit f1d0e6c and today's code on one database. It needs the repository's history."""

import inspect
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "f1d0e6c"
TODAY = Path(__file__).resolve().parents[1]


class Code:
    def __init__(self, folder: Path) -> None:
        self._options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}, "text": True}

    def python(self, source: str) -> str:
        return self._output("-c", f"import django; django.setup()\n{source}")

    def ssp(self, *arguments: str) -> str:
        return self._output("-m", "ssp_platform", *arguments)

    @contextmanager
    def running(self, *arguments: str) -> Iterator[None]:
        command = [sys.executable, "-m", "ssp_platform", *arguments]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **self._options
        ) as process:
            try:
                yield
            finally:
                process.terminate()

    def _output(self, *arguments: str) -> str:
        return subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.PIPE, **self._options).stdout


@contextmanager
def first_release(campaigns: int) -> Iterator[tuple[Code, Code, dict[str, str]]]:
    """Gives that release, today's code, and keys by role. That release has made the database and the busy tenant."""
    with tempfile.TemporaryDirectory(prefix="ssp-bench-") as scratch:
        folder = Path(scratch, COMMIT)
        folder.mkdir()
        archive = subprocess.run(["git", "archive", COMMIT], cwd=TODAY, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        os.environ |= {"SSP_DATA_DIR": f"{scratch}/data", "DJANGO_SETTINGS_MODULE": "ssp_platform.settings"}
        from ssp_platform import runtime

        with runtime.connected() as servers:
            os.environ |= {"DATABASE_URL": servers.folder.database_url, "REDIS_URL": servers.folder.redis_url}
            first = Code(folder)
            first.ssp("migrate")
            yield first, Code(TODAY), _make_tenant(first, campaigns)


def _make_tenant(release: Code, campaigns: int) -> dict[str, str]:
    from benchmarks import busy_market

    roles = ("operator", "supply")
    keys = release.python(
        f"APPS = {busy_market.APPS}; UNITS_OF_AN_APP = {busy_market.UNITS_OF_AN_APP}\n"
        f"{inspect.getsource(busy_market.make_tenant)}\n"
        "from campaigns.models import ApiKey\n"
        "from campaigns.tenancy import tenant_scope\n"
        f"with tenant_scope(make_tenant({campaigns}).pk):\n"
        f"    print(*(ApiKey(name=role, role=role).issue() for role in {roles}))"
    )
    return dict(zip(roles, keys.split(), strict=True))
