"""What the two embedded servers have in common."""

import signal
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import psutil

from ssp_platform.data_folder import DataFolder
from ssp_platform.errors import CommandFailed

START_SECONDS = 120  # recovering a large log after a crash takes a while
STOP_SECONDS = 30


class Server(ABC):
    name: ClassVar[str]
    stop_signal: ClassVar[signal.Signals]

    def __init__(self, folder: DataFolder) -> None:
        self.folder = folder
        self.data = folder.path / self.name
        self.log = folder.path / f"{self.name}.log"
        self._child: subprocess.Popen[bytes] | None = None

    @property
    @abstractmethod
    def pid_file(self) -> Path: ...

    @abstractmethod
    def launch(self) -> None: ...

    @abstractmethod
    def answers(self) -> bool: ...

    def process(self) -> psutil.Process | None:
        if self._child:
            self._child.poll()  # reaps it, if it has died
        with suppress(OSError, ValueError, IndexError, psutil.Error):
            process = psutil.Process(int(self.pid_file.read_text().split()[0]))
            # After a reboot, or in a copy of the folder, the number may belong to something else.
            if process.status() != psutil.STATUS_ZOMBIE and self._is_ours(process):
                return process
        return None

    def _is_ours(self, process: psutil.Process) -> bool:
        try:
            return self.data.samefile(process.cwd())
        except psutil.AccessDenied:  # root in a container may not look into another user's process
            return str(self.folder.sockets) in " ".join(process.cmdline())

    def ensure_running(self) -> None:
        if self.process() is None:
            self.pid_file.unlink(missing_ok=True)
            self.launch()
        deadline = time.monotonic() + START_SECONDS
        while not self.answers():
            is_starting = self._child is not None and self._child.poll() is None
            if not (is_starting or self.process()) or time.monotonic() > deadline:
                raise self.failure("did not start")
            time.sleep(0.05)

    def stop(self) -> None:
        if process := self.process():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(self.stop_signal)
                deadline = time.monotonic() + STOP_SECONDS
                while process.status() != psutil.STATUS_ZOMBIE:
                    if time.monotonic() > deadline:
                        process.kill()
                    time.sleep(0.02)
        if self._child:
            self._child.poll()

    def spawn(self, command: Sequence[str | Path], **options: Any) -> subprocess.Popen[bytes]:
        # In its own session, so that Ctrl-C reaches us alone and the servers stop last.
        with self.log.open("ab") as log:
            self._child = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True, **options
            )
        return self._child

    def failure(self, what: str) -> CommandFailed:
        ending = "\n".join(self.log.read_text(errors="replace").splitlines()[-8:])
        return CommandFailed(f"the embedded {self.name} server {what}. The end of {self.log}:\n{ending}")
