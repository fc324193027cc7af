"""What the benchmarks that need servers share."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_platform() -> Iterator[Path]:
    """Django, on embedded servers of its own that are thrown away afterwards."""
    with tempfile.TemporaryDirectory(prefix="ssp-bench-") as folder:
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        os.environ |= {
            "SSP_DATA_DIR": folder,
            "DJANGO_SETTINGS_MODULE": "ssp_platform.settings",
            "OPENBLAS_NUM_THREADS": "1",
        }
        from ssp_platform import runtime

        with runtime.connected():
            runtime.migrate()
            yield Path(folder)
