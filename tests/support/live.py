"""Runs the `ssp` command in real processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil

from ssp_platform.client import ApiClient, ClientError
from ssp_platform.services import free_port

SSP = str(Path(sys.executable).with_name("ssp"))
SHIFTED_CLOCK = """
import pathlib, time
real, offset = time.time_ns, pathlib.Path(__file__).with_name("offset")
time.time_ns = lambda: real() + int(offset.read_text())
"""


def eventually(check, seconds=90):
    """The deadline only ends a test that would hang. It measures nothing."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(ClientError):
            if result := check():
                return result
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)


def ssp(*arguments, env=None, check=True, **options):
    command = [SSP, *map(str, arguments)]
    done = subprocess.run(command, env={**os.environ, **(env or {})}, capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


class LivePlatform:
    def __init__(self, folder, *arguments, env=None):
        self.folder = folder
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {"SSP_DATA_DIR": str(folder / "data"), **(env or {})}
        self._command = [SSP, *arguments, "--port", str(self.port)]

    def __enter__(self):
        with (self.folder / "output.log").open("w") as log:
            self.process = subprocess.Popen(self._command, env={**os.environ, **self.env}, stdout=log, stderr=log)
        try:
            eventually(lambda: self.process.poll() is not None or self._is_ready(), seconds=300)
            assert self.process.poll() is None, self.output
        except BaseException:
            self.stop()
            raise
        return self

    def _is_ready(self):
        if "demo" in self._command:
            return self.url in self.output and (self.folder / "data/demo.json").exists()
        return self.send("GET", "/readyz") and ("web" in self._command or self.url in self.output)

    def __exit__(self, *exception):
        self.stop()

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    @property
    def output(self):
        return (self.folder / "output.log").read_text()

    @property
    def ready(self):
        return json.loads((self.folder / "data/demo.json").read_text())

    @property
    def passwords(self):
        return json.loads((self.folder / "data/demo-credentials.json").read_text())["passwords"]

    def processes(self, word=""):
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                found += [child] * (word in " ".join(child.cmdline()))
        return found

    def ssp(self, *arguments, **options):
        return ssp(*arguments, env=self.env, **options)

    def send(self, method, path, key="", body=None):
        with closing(ApiClient(self.url)) as client:
            return client.send(method, path, key, body)

    def totals(self, key):
        return self.send("GET", "/api/v1/reports/delivery?from=2000-01-01&to=2099-01-01", key)["totals"]

    def log_in(self, page, username, password=None):
        page.goto("/admin/")
        page.fill("[name=username]", username)
        page.fill("[name=password]", password or self.passwords[username])
        page.keyboard.press("Enter")
        page.wait_for_url(f"{self.url}/admin/")


class ShiftedWeb(LivePlatform):
    """One more web server for a running platform, with a clock of its own."""

    def __init__(self, platform, name):
        (folder := platform.folder / name).mkdir()
        (folder / "sitecustomize.py").write_text(SHIFTED_CLOCK)
        (folder / "offset").write_text("0")
        super().__init__(folder, "web", env=platform.env | {"PYTHONPATH": str(folder)})

    def set_clock(self, moment):
        (new := self.folder / "new").write_text(str(int(moment.timestamp()) * 10**9 - time.time_ns()))
        new.replace(self.folder / "offset")
