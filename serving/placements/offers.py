"""Puts the offers that an exchange posts through the decision."""

from collections import defaultdict
from math import ceil
from typing import NamedTuple

from allocation.engine.reasons import Reason
from campaigns.api.errors import ApiError, invalid
from campaigns.rules.tenant import AdvertiserRule, ExchangeRule, Grant
from campaigns.units import instants
from campaigns.units.money import EXACT, to_micros
from serving.decision import Decision, Request, decide
from serving.ledger.events import OUTCOME_OF, CallEvent, EventTerms, SeenInCall, new_token
from serving.ledger.ledger import Answer, RedisLedger
from serving.placements.calls import Call, PostedOffer
from serving.tenants.clock import sandbox_time
from serving.tenants.snapshot import Snapshot
from serving.tenants.today import Today

ATTRIBUTION_DAYS = 7


class _Payer(NamedTuple):
    exchange_id: int | None
    advertiser_id: int | None
    budget_id: int | None
    budget: int | Reason  # its position among today's, or why none can pay
    is_billed_by_events: bool


async def place(ledger: RedisLedger, snapshot: Snapshot, grant: Grant, call: Call, began: float) -> Answer:
    now = instants.now()
    at = sandbox_time(snapshot.rules, call.at) or now
    today = snapshot.limits_at(at)
    period = today.limits.period_at(at)
    payers = _payers(snapshot, grant, call, today, period)
    offers = _as_seen(snapshot, call, payers)
    requests, outcomes = _candidates(offers, payers)
    event = CallEvent(
        token=new_token(now),
        call_id=call.id,
        at=at,
        horizon=today.horizon.day,
        period_start=None if period is None else today.limits.periods[period].start,
        offers=offers,
        clock_offset=at - now,
    )
    decision = Decision(
        snapshot=snapshot,
        today=today,
        period=period,
        event=event,
        requests=requests,
        outcomes=outcomes,
        began=began,
        caller=grant.exchange_id,
    )
    return await decide(ledger, decision)


def _payers(snapshot: Snapshot, grant: Grant, call: Call, today: Today, period: int | None) -> list[_Payer]:
    """One for each offer. Most of a call's offers have the same."""
    known: dict[tuple[str, str], _Payer] = {}
    payers = []
    for position, offer in enumerate(call.offers):
        names = offer.exchange, offer.advertiser
        if names not in known:
            exchange = snapshot.buyers.exchanges.get(_exchange_name(snapshot, grant, offer, position))
            advertiser = snapshot.buyers.advertisers.get(offer.advertiser)
            budget = _budget(today, period, exchange, advertiser)
            known[names] = _Payer(
                exchange_id=exchange.id if exchange else None,
                advertiser_id=advertiser.id if advertiser else None,
                budget_id=today.budgets[budget].id if isinstance(budget, int) else None,
                budget=budget,
                is_billed_by_events=exchange is not None and exchange.billing == "events",
            )
        payers.append(known[names])
    return payers


def _exchange_name(snapshot: Snapshot, grant: Grant, offer: PostedOffer, position: int) -> str:
    field = f"offers[{position}].exchange"
    if grant.exchange_id is None:
        if not offer.exchange:
            raise invalid(field, "is required with an operator key")
        return offer.exchange
    own = snapshot.buyers.exchange_names[grant.exchange_id]
    if offer.exchange not in ("", own):
        raise ApiError(403, "wrong_exchange", f"{field} names another exchange; this key acts only for {own!r}", field)
    return own


def _budget(
    today: Today, period: int | None, exchange: ExchangeRule | None, advertiser: AdvertiserRule | None
) -> int | Reason:
    if exchange is None:
        return Reason.UNKNOWN_EXCHANGE
    if advertiser is None:
        return Reason.UNKNOWN_ADVERTISER
    if period is None:
        return Reason.OUTSIDE_PERIODS
    account = exchange.id, advertiser.id
    if (position := today.payer_of(account)) is not None:
        return position
    is_paused = exchange.paused or advertiser.paused or today.is_paused(account)
    return Reason.PAUSED if is_paused else Reason.NO_BUDGET


def _as_seen(snapshot: Snapshot, call: Call, payers: list[_Payer]) -> list[SeenInCall]:
    """A request is numbered by its first offer."""
    first_of_request: dict[str, int] = {}
    offers = []
    for position, (offer, payer) in enumerate(zip(call.offers, payers, strict=True)):
        revenue, expense, ratios = offer.price
        seen = SeenInCall(
            id=offer.id,
            request=first_of_request.setdefault(offer.request, position) if offer.request else position,
            exchange_id=payer.exchange_id,
            advertiser_id=payer.advertiser_id,
            budget_id=payer.budget_id,
            ad=offer.ad,
            revenue=revenue,
            expense=expense,
            ratios=ratios,
        )
        if payer.is_billed_by_events:
            show_rate = snapshot.rates.shown(payer.exchange_id or 0, 0)
            seen.revenue = min(ceil(revenue * show_rate), revenue)
            seen.expense = min(ceil(expense * show_rate), expense)
            seen.terms = _event_terms(offer, snapshot.rules.reservation_seconds)
            seen.limits = snapshot.billing_limits(payer.budget_id or 0, payer.advertiser_id or 0)
        offers.append(seen)
    return offers


def _event_terms(offer: PostedOffer, show_seconds: int) -> EventTerms:
    revenue, expense, _ = offer.price
    fixed = to_micros(EXACT.add(offer.terms.imp_price, offer.terms.bid))
    return EventTerms(
        fixed=fixed,
        cost=expense - revenue,
        later=revenue - fixed,
        click_price=to_micros(offer.terms.ctr_price),
        conversion_price=to_micros(offer.terms.conversion_price),
        show_seconds=show_seconds,
        attribution_days=ATTRIBUTION_DAYS,
        landing_url=offer.landing_url,
    )


def _candidates(offers: list[SeenInCall], payers: list[_Payer]) -> tuple[list[Request], bytes]:
    """The requests in order, and the outcomes of the offers that no budget can pay for."""
    requests: defaultdict[int, Request] = defaultdict(dict)
    outcomes = bytearray(len(offers))
    for position, (offer, payer) in enumerate(zip(offers, payers, strict=True)):
        if isinstance(payer.budget, int):
            requests[offer.request][position] = offer.as_candidate(payer.budget)
        else:
            outcomes[position] = OUTCOME_OF[payer.budget]
    return [requests[number] for number in sorted(requests)], bytes(outcomes)
