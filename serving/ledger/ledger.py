"""The ledger, as a web worker uses it. One script call checks, charges and records."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from msgspec import Struct, msgpack

from serving.ledger.arguments import Entry, FrequencyCap, PlaceArguments, TrackArguments
from serving.ledger.connection import Redis
from serving.ledger.events import CallEvent, decode_call
from serving.ledger.refusals import LedgerUnknown, StaleRules, raise_if_refused
from serving.ledger.scripts import Script
from serving.ledger.store import Keys, spend_field

FIELDS_PER_READ = 2000  # Lua can pass only so many arguments
_READ_BOTH = "return {redis.call('HMGET', KEYS[1], unpack(ARGV)), redis.call('HMGET', KEYS[2], unpack(ARGV))}"

_encode = msgpack.Encoder().encode


class PlaceCall(Struct, kw_only=True, gc=False):
    """Asks the ledger to place the first entry that fits from each ranking."""

    keys: Keys
    caller: int | None  # the exchange, since each has its own call ids
    device: str
    address: str  # the digest of a public key's caller
    arguments: PlaceArguments
    rankings: Sequence[Sequence[Entry]]
    outcomes: bytes  # these stand for the offers that are not tried
    event: CallEvent
    has_campaign_limits: bool  # in any entry


class Answer(NamedTuple):
    event: CallEvent  # the first one's, if the call is a repeat
    outcomes: bytes
    is_flooding: bool = False  # its address has asked for all that it may this minute


class Count(NamedTuple):
    """One counter, in the ledger and in a horizon."""

    ever: int
    on_day: int

    @property
    def on_other_days(self) -> int:
        return self.ever - self.on_day


def _place_script(has_campaign_limits: bool, has_visitor: bool, has_several_requests: bool) -> Script:
    is_needed = {
        "counters.lua": True,
        "campaigns.lua": has_campaign_limits,
        "recent.lua": has_visitor,
        "visitor.lua": has_visitor,
        "repeats.lua": has_several_requests,
        "place.lua": True,
    }
    return Script(*filter(is_needed.get, is_needed))


class RedisLedger:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._place = cache(_place_script)
        self._track = Script("recent.lua", "settling.lua", "track.lua")

    async def place(self, call: PlaceCall) -> Answer:
        keys = call.keys
        event = call.event
        used = [keys.config, keys.ledger, keys.horizon(event.horizon), keys.events, keys.holds, keys.expiries]
        if event.call_id is not None or call.device or call.address:
            used += [
                keys.answer(call.caller, event.call_id or ""),
                keys.device(call.device),
                keys.address(call.address),
            ]
        rankings = [b"".join(map(_encode, ranking)) for ranking in call.rankings if ranking]
        arguments = [_encode(call.arguments), call.outcomes, _encode(event), *rankings]
        script = self._place(call.has_campaign_limits, call.arguments.visit is not None, len(rankings) > 1)
        status, *reply = await script.run(self._redis, used, arguments)
        raise_if_refused(status)
        if status == b"repeat":
            outcomes, first_event = reply
            return Answer(decode_call(first_event), outcomes)
        return Answer(event, reply[0], is_flooding=status == b"flooding")

    async def track(
        self, keys: Keys, arguments: TrackArguments, hit: Struct, horizon: date | None = None, address: str = ""
    ) -> str:
        """Records a hit on a tracking link, and bills its charge to that horizon. Gives "counted", or why not."""
        used = [keys.config, keys.ledger, keys.events]
        if arguments.charge and horizon:
            seen = keys.seen(arguments.charge.reference, arguments.charge.kind)
            used += [keys.horizon(horizon), keys.holds, keys.expiries, seen]
            if screening := arguments.screening:
                impression_seen = keys.seen(arguments.charge.reference, "impression")
                used += [impression_seen, keys.address(address), keys.audience(screening.app)]
        status: bytes = await self._track.run(self._redis, used, [_encode(arguments), _encode(hit)])
        raise_if_refused(status)
        return status.decode()

    async def check_version(self, keys: Keys, version: str) -> None:
        if await self._redis.execute("HGET", keys.config, "version") != version.encode():
            raise StaleRules

    async def counters(self, keys: Keys, horizon: date, fields: Sequence[str]) -> list[int]:
        values = await self._redis.execute("HMGET", keys.horizon(horizon), *fields)
        return [int(value or 0) for value in values]

    async def are_reached(self, keys: Keys, device: str, caps: Sequence[FrequencyCap], at: int) -> list[bool]:
        """As campaigns.lua's `frequency_refusal` would find."""
        fields = [prefix + cap.counter for cap in caps for prefix in "nt"]
        values = [int(value or 0) for value in await self._redis.execute("HMGET", keys.device(device), *fields)]
        counts = zip(caps, values[::2], values[1::2], strict=True)
        return [ends > at and placements >= cap.placements for cap, placements, ends in counts]

    async def debts(self, keys: Keys, debtors: Sequence[str]) -> list[int]:
        """What each has been billed, with all that its reservations hold."""
        fields = [counter + debtor for debtor in debtors for counter in "bh"]
        values = [int(value or 0) for value in await self._redis.execute("HMGET", keys.ledger, *fields)]
        return [spend + rest for spend, rest in zip(values[::2], values[1::2], strict=True)]

    async def spent_on_other_days(self, keys: Keys, day: date, budget_ids: Sequence[int]) -> dict[int, int]:
        counts = await self.counts(keys, day, list(map(spend_field, budget_ids)))
        return {budget_id: counts[spend_field(budget_id)].on_other_days for budget_id in budget_ids}

    async def counts(self, keys: Keys, day: date, fields: Sequence[str]) -> dict[str, Count]:
        counts = {}
        for start in range(0, len(fields) or 1, FIELDS_PER_READ):
            batch = fields[start : start + FIELDS_PER_READ]
            hashes = (keys.ledger, keys.horizon(day))
            lifetime, on_day = await self._redis.execute("EVAL", _READ_BOTH, 2, *hashes, "epoch", *batch)
            if not lifetime[0]:
                raise LedgerUnknown
            for field, ever, that_day in zip(batch, lifetime[1:], on_day[1:], strict=True):
                counts[field] = Count(int(ever or 0), int(that_day or 0))
        return counts
