"""The names of everything that we keep in Redis, and a client for code that is not on an event loop."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

import redis
from django.conf import settings
from redis.backoff import NoBackoff
from redis.exceptions import RedisClusterException
from redis.retry import Retry

# Every tenant's uid. It tells a key of no tenant (401) from a tenant whose rules are missing (503).
TENANTS = "ssp:tenants"
# When the drain last finished a round, as an instant.
HEARTBEAT = "ssp:heartbeat"
# The id of the Redis process in which every tenant's ledger was last checked against PostgreSQL.
VERIFIED = "ssp:verified"
KEPT_WHOLE = "ssp:kept_whole"  # the ids of the tenants that get no pages until an upgrade is over
NOTICES = "ssp:notices"  # a list of win and loss URLs to call
PROBE = "ssp:probe"
FAILURES = (redis.RedisError, RedisClusterException)
TIMEOUT_SECONDS = 1


@cache
def client() -> Any:  # redis-py types every reply as "a value or an awaitable"
    # No retries: a call whose reply was lost may have been charged, and only its caller can repeat it safely.
    options = {
        "socket_timeout": TIMEOUT_SECONDS,
        "socket_connect_timeout": TIMEOUT_SECONDS,
        "retry": Retry(NoBackoff(), 0),
    }
    kind: Any = redis.RedisCluster if settings.SSP_REDIS_CLUSTER else redis.Redis
    return kind.from_url(settings.REDIS_URL, max_connections=1000, **options)


def node_of(key: str) -> Any:
    return client().get_redis_connection(client().get_node_from_key(key)) if settings.SSP_REDIS_CLUSTER else client()


def server_id(key: str) -> str:
    """It changes whenever the process that holds this key does."""
    return str(node_of(key).info("server")["run_id"])


def is_verified() -> bool:
    return bool(client().get(VERIFIED) == server_id(VERIFIED).encode())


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
        """A hash of `epoch`, `sequence`, `server`, and counters over all days. Missing means unknown."""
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

    @cached_property
    def cache_index(self) -> str:
        """The cached bids, sorted by when they expire."""
        return self._named("cache:index")

    @cached_property
    def cache_size(self) -> str:
        """Their bytes in all."""
        return self._named("cache:size")

    def cached(self, cache_id: str) -> str:
        """A bid as JSON, or its VAST."""
        return self._named(f"cache:{cache_id}")

    def seen(self, reference: str, kind: str) -> str:
        """Exists once this event of this placement has been counted."""
        return self._named(f"seen:{reference}:{kind}")

    def rate(self, who: str, window: int) -> str:
        """A count of calls in one window of time."""
        return self._named(f"rate:{who}:{window}")

    def device(self, digest: str) -> str:
        """A hash of one device's placements of each capped campaign."""
        return self._named(f"device:{digest}")

    def address(self, digest: str) -> str:
        """A hash of what one address has lately done with public keys."""
        return self._named(f"address:{digest}")

    def audience(self, app_id: str) -> str:
        """A hash of an app's recent impressions and clicks, of ads that public keys asked for."""
        return self._named(f"audience:{app_id}")

    def horizon(self, day: date) -> str:
        """A hash of what one horizon has used of each limit."""
        return f"ssp:{{{self.uid}}}:horizon:{day!s}"

    def answer(self, exchange_id: int | None, call_id: str) -> str:
        """The first answer to a call. Each exchange has its own call ids, and operators share theirs."""
        return self._named(f"answer:{exchange_id or 0}:{call_id}")


# The counters' names within those hashes. place.lua builds the same ones.


def spend_field(budget_id: int) -> str:
    return f"b{budget_id}"


def debtor(advertiser_id: int) -> str:
    """Stands in a budget's place, in the counters of an advertiser with a credit limit."""
    return f"a{advertiser_id}"


def period_spend_field(budget_id: int, period_start: int) -> str:
    return f"b{budget_id}:{period_start}"


def exposure_field(exchange_id: int) -> str:
    return f"x{exchange_id}"


def slots_field(period_start: int) -> str:
    return f"s{period_start}"


def impressions_field(campaign_id: int) -> str:
    return f"i{campaign_id}"


def clicks_field(campaign_id: int) -> str:
    return f"k{campaign_id}"


def awaited_field(campaign_id: int) -> str:
    return f"w{campaign_id}"


def share_counter(campaign_id: int, percent: Decimal) -> str:
    """A share that is changed starts anew, so that it neither makes up for the day so far nor sits it out."""
    return f"{campaign_id}:{percent:.2f}"


def matched_field(counter: str) -> str:
    return f"m{counter}"


def voiced_field(counter: str) -> str:
    return f"v{counter}"
