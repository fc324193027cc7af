"""Bills a hit on a tracking link: once, and only up to what its budget has left."""

from serving.ledger import store
from serving.ledger.arguments import LIVE_HORIZON_SECONDS, Charge, Screening, TrackArguments
from serving.ledger.ledger import RedisLedger
from serving.tenants.snapshot import Snapshot
from serving.tenants.today import Today
from serving.tracking.links import Claim, Kind
from serving.tracking.records import INVALID, Hit, Ignored, amount_due

# What clicks and conversions are expected to bill stays reserved for this long after the impression.
SETTLE_SECONDS = 120
# An event is remembered past its link's end, for workers whose clocks are behind.
CLOCK_MARGIN_SECONDS = 300
# A few clicks say nothing about a rate.
ADDRESS_GRACE_CLICKS = 5
APP_GRACE_CLICKS = 100


async def bill(
    ledger: RedisLedger, snapshot: Snapshot, kind: Kind, claim: Claim, at: int, billing_url: str = ""
) -> str:
    """Gives "counted", or why not. The drain takes it from here."""
    booked_at, day = _booking(snapshot, kind, claim, at)
    period = day.limits.periods[day.limits.period_at(booked_at) or 0]
    hit = Hit(
        kind=kind,
        at=at,
        claim=claim,
        booked_at=booked_at,
        horizon=day.horizon.day,
        period_start=period.start,
        billing_url=billing_url,
    )
    arguments = TrackArguments(
        version=snapshot.version, charge=_charge(snapshot, hit, claim), screening=_screening(snapshot, hit, claim)
    )
    return await ledger.track(snapshot.keys, arguments, hit, hit.horizon, claim.visitor.digest if claim.visitor else "")


def _charge(snapshot: Snapshot, hit: Hit, claim: Claim) -> Charge:
    # Cutting a budget or a credit limit stops new placements, and dodges no bill.
    limits = snapshot.billing_limits(claim.budget_id, claim.advertiser_id).or_higher(claim.limits)
    _, expense = amount_due(hit.kind, claim)
    link_seconds = max(claim.remembered_until(hit.kind) - hit.at, 0) // 1_000_000
    return Charge(
        kind=hit.kind,
        reference=claim.reference,
        remember_seconds=link_seconds + CLOCK_MARGIN_SECONDS,
        budget=str(claim.budget_id),
        period=str(hit.period_start),
        campaign=str(claim.campaign_id) if claim.campaign_id else None,
        goal=snapshot.index.last_impression(claim.campaign_id),
        due=expense,
        amount=limits.amount,
        daily_cap=limits.daily_cap,
        debtor=None if limits.credit is None else store.debtor(claim.advertiser_id),
        credit=limits.credit,
        later=claim.terms.later,
        settles=hit.at + SETTLE_SECONDS * 1_000_000,
        horizon_seconds=None if snapshot.rules.sandbox else LIVE_HORIZON_SECONDS,
    )


def _screening(snapshot: Snapshot, hit: Hit, claim: Claim) -> Screening | None:
    if claim.visitor is None or hit.kind not in (Kind.IMPRESSION, Kind.CLICK):
        return None
    limits = snapshot.rules.address_limits
    return Screening(
        at=hit.at,
        app=str(claim.app_id),
        allowance=claim.visitor.allowance,
        soonest_click=limits.soonest_click_milliseconds * 1000,
        highest_click_percent=limits.highest_click_percent,
        address_grace=ADDRESS_GRACE_CLICKS,
        app_grace=APP_GRACE_CLICKS,
    )


def _booking(snapshot: Snapshot, kind: Kind, claim: Claim, at: int) -> tuple[int, Today]:
    """A click or a conversion is booked when it arrives, and any other event with its placement."""
    if kind in (Kind.CLICK, Kind.CONVERSION):
        day = snapshot.limits_at(at)
        if day.limits.period_at(at) is not None:  # a sandbox's periods may be over
            return at, day
    return claim.at, snapshot.limits_at(claim.at)


async def ignore(
    ledger: RedisLedger, snapshot: Snapshot, kind: Kind, claim: Claim | None, at: int, reason: Ignored
) -> str:
    """Records a hit that bills nothing, and gives its reason."""
    hit = Hit(kind, at, claim if reason in INVALID else None)
    return await ledger.track(snapshot.keys, TrackArguments(version=snapshot.version, ignored=reason), hit)
