"""The folder that holds the embedded servers' data and the generated secrets."""

import hashlib
import os
import secrets
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from platformdirs import user_data_path


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @classmethod
    def from_environment(cls) -> Self:
        return cls(Path(os.environ.get("SSP_DATA_DIR") or user_data_path("ssp-platform")).expanduser().resolve())

    def create(self) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)

    @property
    def has_database(self) -> bool:
        return (self.path / "postgres" / "PG_VERSION").exists()

    @property
    def sockets(self) -> Path:
        """Not under `path`, which may be longer than the 100 bytes that a socket's name allows."""
        return Path("/tmp") / f"ssp-{os.geteuid()}-{hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]}"

    @property
    def database_url(self) -> str:
        return f"postgresql://ssp@/ssp?host={self.sockets / 'postgres'}"

    @property
    def redis_url(self) -> str:
        return f"unix://{self.sockets / 'valkey.sock'}"

    def secret(self, name: str) -> str:
        """Generated on first use. Processes that start together all get the same one."""
        file = self.path / name
        if not file.exists():
            draft = self._draft(secrets.token_urlsafe(48))
            try:
                os.link(draft, file)
            except FileExistsError:
                pass
            finally:
                draft.unlink()
        return file.read_text().strip()

    def write_private(self, name: str, text: str) -> None:
        """A reader sees the old file or the new one, never a part."""
        self._draft(text).replace(self.path / name)

    def _draft(self, text: str) -> Path:
        self.create()
        with tempfile.NamedTemporaryFile("w", dir=self.path, prefix=".draft-", delete=False) as draft:
            draft.write(text)
            draft.flush()
            os.fsync(draft.fileno())
        return Path(draft.name)
