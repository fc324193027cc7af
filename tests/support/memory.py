import tracemalloc
from contextlib import contextmanager


@contextmanager
def allocating_under(*, megabytes):
    """Fails if Python's own allocations ever add up to more."""
    tracemalloc.start()
    try:
        yield
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < megabytes * 2**20
