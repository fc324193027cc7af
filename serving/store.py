"""The Redis connection, and the names of everything that we keep there."""

from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from importlib import resources
from typing import Any

import redis
from django.conf import settings
from redis.backoff import NoBackoff
from redis.retry import Retry

# Every tenant's uid. It tells a key of no tenant (401) from a tenant whose rules are missing (503).
TENANTS = "ssp:tenants"
# When the drain last finished a round, as an instant.
HEARTBEAT = "ssp:heartbeat"


@cache
def client() -> Any:  # redis-py types every reply as "a value or an awaitable"
    # No retries: a call whose reply was lost may have been charged, and only its caller can repeat it safely.
    return redis.Redis.from_url(
        settings.REDIS_URL, socket_timeout=5, socket_connect_timeout=1, retry=Retry(NoBackoff(), 0)
    )


@cache
def script(*files: str) -> Any:
    folder = resources.files("serving") / "lua"
    return client().register_script("".join((folder / name).read_text() for name in files))


@dataclass(frozen=True)
class Keys:
    """One tenant's keys. They share a hash tag, so that one script can use them all."""

    uid: str

    def _named(self, name: str) -> str:
        return f"ssp:{{{self.uid}}}:{name}"

    @cached_property
    def config(self) -> str:
        """A hash of `version` and the parts of a snapshot."""
        return self._named("config")

    @cached_property
    def ledger(self) -> str:
        """A hash of `epoch`, `sequence`, and each budget's spend over all days. Missing means unknown."""
        return self._named("ledger")

    @cached_property
    def events(self) -> str:
        """A stream of the calls that PostgreSQL does not hold yet."""
        return self._named("events")

    @cached_property
    def holds(self) -> str:
        """A hash of the open reservations, by placement."""
        return self._named("holds")

    @cached_property
    def expiries(self) -> str:
        """The same placements, sorted by when they are released."""
        return self._named("expiries")

    def seen(self, reference: str, kind: str) -> str:
        """Exists once this event of this placement has been counted."""
        return self._named(f"seen:{reference}:{kind}")

    def rate(self, who: str, window: int) -> str:
        """A count of calls in one window of time."""
        return self._named(f"rate:{who}:{window}")

    def device(self, digest: str) -> str:
        """A hash of one device's placements of each capped campaign."""
        return self._named(f"device:{digest}")

    def horizon(self, day: date) -> str:
        """A hash of what one horizon has used of each limit."""
        return self._named(f"horizon:{day}")

    def answer(self, exchange_id: int | None, call_id: str) -> str:
        """The first answer to a call. Each exchange has its own call ids, and operators share theirs."""
        return self._named(f"answer:{exchange_id or 0}:{call_id}")


# The counters' names within those hashes. place.lua builds the same ones.


def spend_field(budget_id: int) -> str:
    return f"b{budget_id}"


def period_spend_field(budget_id: int, period_start: int) -> str:
    return f"b{budget_id}:{period_start}"


def exposure_field(exchange_id: int) -> str:
    return f"x{exchange_id}"


def slots_field(period_start: int) -> str:
    return f"s{period_start}"
