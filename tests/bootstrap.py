"""Loaded before Django's settings: the tests get their own embedded servers, never the developer's."""

import atexit
import os
import shutil
import tempfile

from hypothesis import HealthCheck, settings

for name in [name for name in os.environ if name.startswith("SSP_") and name != "SSP_TEST_DATA"]:
    del os.environ[name]
os.environ.pop("DATABASE_URL", None)
os.environ.pop("REDIS_URL", None)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start a hundred processes
os.environ["SSP_DATA_DIR"] = tempfile.mkdtemp(prefix="ssp-tests-")
os.environ["OPENBLAS_NUM_THREADS"] = "1"
atexit.register(shutil.rmtree, os.environ["SSP_DATA_DIR"], ignore_errors=True)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
