"""The Redis ledger: one script call that checks, charges and records."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import msgspec
from django.conf import settings

from serving import store
from serving.events import CallEvent, Receipt

NO_LIMIT = -1
# A live horizon's counters outlast it by enough for late clocks. A sandbox may return to any day, so its stay.
LIVE_HORIZON_SECONDS = 3 * 86_400

_encode = msgspec.msgpack.Encoder().encode


class StaleRules(Exception):
    """Newer rules were published. Nothing was charged."""


class LedgerMoved(Exception):
    """Others have used much more than the ranking assumed. Nothing was charged."""


class LedgerUnknown(Exception):
    """Redis does not hold this tenant's state, so nothing may be placed until it is rebuilt."""


class Ceilings(NamedTuple):
    """The limits on one budget in one period, in the order that place.lua reads them."""

    exposure: int
    amount: int
    daily_cap: int
    horizon_spend: int
    period_spend: int


class Assumptions(NamedTuple):
    """The most that may have been used for a candidate's ranking to stand."""

    slots: int = NO_LIMIT
    exposure: int = NO_LIMIT
    horizon_spend: int = NO_LIMIT


# An offer's position in its call, the budget's id, the exchange's id, the expense, the Ceilings, and any Assumptions.
Entry = tuple[int, ...]


class Answer(NamedTuple):
    receipt: Receipt
    outcomes: bytes


@cache
def _script() -> Any:
    return store.client().register_script(resources.files("serving").joinpath("place.lua").read_text())


def commit(
    keys: store.Keys,
    event: CallEvent,
    *,
    version: bytes,
    caller: int | None,
    sandbox: bool,
    slots: int | None,
    ranked: Sequence[Sequence[Entry]],
    outcomes: bytes,
) -> Answer:
    """Place the first entry that fits from each ranked list. `outcomes` stands for the offers that are not tried."""
    receipt = Receipt(event.token, [(offer.id, offer.revenue, offer.expense) for offer in event.offers])
    is_repeatable = event.call_id is not None
    status, *reply = _script()(
        [keys.config, keys.ledger, keys.horizon(event.horizon), keys.events, keys.answer(caller, event.call_id or "")],
        [
            version,
            event.period_start or 0,
            NO_LIMIT if slots is None else slots,
            _encode(ranked),
            outcomes,
            _encode(receipt) if is_repeatable else b"",
            _encode(event),
            settings.SSP_CALL_ID_SECONDS if is_repeatable else 0,
            0 if sandbox else LIVE_HORIZON_SECONDS,
        ],
    )
    if status == b"stale":
        raise StaleRules
    if status == b"moved":
        raise LedgerMoved
    if status == b"unknown":
        raise LedgerUnknown
    return Answer(msgspec.msgpack.decode(reply[1], type=Receipt) if status == b"repeat" else receipt, reply[0])


def spent_on_other_days(keys: store.Keys, day: date, budget_ids: Sequence[int]) -> dict[int, int]:
    fields = ["epoch", *map(store.spend_field, budget_ids)]
    with store.client().pipeline() as atomic:
        lifetime, today = atomic.hmget(keys.ledger, fields).hmget(keys.horizon(day), fields).execute()
    if lifetime[0] is None:
        raise LedgerUnknown
    return {
        budget_id: int(ever or 0) - int(on_day or 0)
        for budget_id, ever, on_day in zip(budget_ids, lifetime[1:], today[1:], strict=True)
    }
