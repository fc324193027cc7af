"""The one decision, for auctions and posted offers alike.

The policy ranks each request's candidates, and the ledger places the first that fits. Only `decide` waits for Redis.
"""

import time
from collections.abc import Sequence

from django.conf import settings
from msgspec import Struct

from allocation.engine.model import Candidate
from allocation.engine.reasons import Reason
from campaigns.rules.catalog import live_ad_key
from serving.ledger.arguments import LIVE_HORIZON_SECONDS, CampaignLimits, Entry, Hold, PlaceArguments, Visit
from serving.ledger.events import OUTCOME_OF, PLACED, CallEvent, SeenInCall
from serving.ledger.ledger import Answer, PlaceCall, RedisLedger
from serving.ledger.refusals import LedgerMoved
from serving.tenants.allowances import stake_of
from serving.tenants.ledger_view import LedgerView
from serving.tenants.promises import Progress
from serving.tenants.snapshot import Snapshot
from serving.tenants.today import Today

CHECKED_ATTEMPTS = 2
_OUTBID = OUTCOME_OF[Reason.OUTBID]

Request = dict[int, Candidate]  # those for one ad space, by their position in the event's offers


class Decision(Struct, kw_only=True):
    snapshot: Snapshot
    today: Today
    period: int | None  # None only when there are no candidates
    event: CallEvent
    requests: Sequence[Request]
    outcomes: bytes  # one for each offer. It stands for those that are in no request
    began: float
    caller: int | None = None
    device: str = ""
    address: str = ""  # the digest of a public key's caller
    visit: Visit | None = None
    is_dry: bool = False
    forbids_repeats: bool = False
    progress: dict[int, Progress] = {}  # of the promised ads, by their position
    matched_shares: list[str] = []


async def decide(ledger: RedisLedger, decision: Decision) -> Answer:
    if decision.snapshot.policy.reads_ledger:
        for _ in range(CHECKED_ATTEMPTS):
            try:
                return await _attempt(ledger, decision, checks_view=True)
            except LedgerMoved:
                continue
    # In a rush the view is never quite right. The limits themselves are always exact.
    return await _attempt(ledger, decision, checks_view=False)


async def _attempt(ledger: RedisLedger, decision: Decision, *, checks_view: bool) -> Answer:
    view = decision.snapshot.view(decision.today, decision.period or 0)
    budgets = {candidate.budget for request in decision.requests for candidate in request.values()}
    if not decision.snapshot.policy.reads_ledger:
        await decision.today.open(ledger, budgets)
        if decision.visit and decision.snapshot.buyers.credit:
            await view.load(ledger, budgets)  # an address's allowance follows the credit that is left
        return await ledger.place(_Ranking(decision, view, set()).ledger_call())

    await view.load(ledger, budgets)
    ranking = _Ranking(decision, view, budgets if checks_view else set())
    try:
        answer = await ledger.place(ranking.ledger_call())
    except BaseException:
        view.expire()
        raise
    if not ranking.foresaw(answer):
        view.expire()
    return answer


class _Ranking:
    """The policy's order for each request.

    Where the policy prices what is left, each likely winner is charged to the view before the next request is ranked.
    """

    def __init__(self, decision: Decision, view: LedgerView, budgets_to_check: set[int]) -> None:
        self._decision = decision
        self._view = view
        self._budgets_to_check = budgets_to_check  # the ledger has yet to compare their counters with the view
        self._likely_winners: list[int] = []
        self._likely_ads: set[str] = set()
        self._has_campaign_limits = False
        self._outcomes = bytearray(decision.outcomes)
        self._rankings = [self._rank(request) for request in decision.requests]

    def _rank(self, request: Request) -> list[Entry]:
        policy = self._decision.snapshot.policy
        event = self._decision.event
        view = self._view
        positions = list(request)
        candidates = list(request.values())
        order = policy.rank(candidates, view, view.period, event.at)
        if len(order) < len(positions):
            for position in positions:
                self._outcomes[position] = OUTCOME_OF[policy.refusal]
        entries = [self._entry(positions[place], candidates[place]) for place in order]
        if policy.reads_ledger:
            for entry in self._in_turn(entries):
                if self._foresee(entry, request[entry.offer]):
                    break  # the ledger seldom gets past the likely winner, so the rest are not checked
        return entries

    def _entry(self, position: int, candidate: Candidate) -> Entry:
        self._outcomes[position] = _OUTBID  # it stands unless the ledger gets as far as trying it
        decision = self._decision
        offer = decision.event.offers[position]
        terms = offer.terms
        entry = Entry(offer=position, expense=candidate.expense, ceilings=self._view.ceilings[candidate.budget])
        if terms is None:  # it is charged outright. One that events bill is reserved until it is shown
            return entry
        full_expense = terms.fixed + terms.later + terms.cost
        entry.hold = Hold(full_expense - offer.expense, terms.show_seconds * 1_000_000)
        if offer.campaign_id and offer.campaign_id in decision.snapshot.index.limited:
            self._has_campaign_limits = True
            entry.campaign = _campaign_limits(decision, offer.campaign_id, decision.progress.get(position))
        if decision.visit and candidate.expense:
            entry.stake = stake_of(terms, self._view.allowance(candidate.budget))
        if len(decision.requests) > 1:
            entry.ad = _key_against_repeats(offer, decision)
            entry.is_filler = bool(offer.ad_id) and not candidate.expense and position not in decision.progress
        return entry

    def _in_turn(self, entries: list[Entry]) -> list[Entry]:
        """As place.lua will try them."""
        if not self._likely_ads:
            return entries
        if self._decision.forbids_repeats:
            entries = [entry for entry in entries if entry.ad not in self._likely_ads]
        return sorted(entries, key=lambda entry: (entry.is_filler, entry.ad in self._likely_ads))

    def _foresee(self, entry: Entry, candidate: Candidate) -> bool:
        """Notes what the view assumes about this entry, and says whether it would be placed."""
        view = self._view
        if candidate.budget in self._budgets_to_check:
            entry.assumed = view.assumptions(candidate.budget)
        if view.refusal(candidate, view.period):
            return False
        view.charge(candidate, view.period)
        self._likely_winners.append(entry.offer)
        if entry.ad:
            self._likely_ads.add(entry.ad)
        self._budgets_to_check.discard(candidate.budget)
        return True

    def ledger_call(self) -> PlaceCall:
        decision = self._decision
        event = decision.event
        is_sandbox = decision.snapshot.rules.sandbox
        event.microseconds = int((time.monotonic() - decision.began) * 1e6)
        arguments = PlaceArguments(
            version=decision.snapshot.version,
            token=event.token,
            at=event.at,
            period=str(event.period_start or 0),
            slots=decision.today.limits.periods[self._view.period].slots,
            answer_seconds=None if event.call_id is None else settings.SSP_CALL_ID_SECONDS or None,
            horizon_seconds=None if is_sandbox else LIVE_HORIZON_SECONDS,
            clock_offset=event.clock_offset if is_sandbox else None,
            is_dry=decision.is_dry,
            forbids_repeats=decision.forbids_repeats,
            visit=decision.visit,
            matched_shares=decision.matched_shares,
        )
        return PlaceCall(
            keys=decision.snapshot.keys,
            caller=decision.caller,
            device=decision.device,
            address=decision.address,
            arguments=arguments,
            rankings=self._rankings,
            outcomes=bytes(self._outcomes),
            event=event,
            has_campaign_limits=self._has_campaign_limits,
        )

    def foresaw(self, answer: Answer) -> bool:
        """Whether the ledger charged exactly what the view was charged."""
        is_repeat = answer.event is not self._decision.event
        if is_repeat or self._decision.is_dry or answer.outcomes.count(PLACED) != len(self._likely_winners):
            return False
        return all(answer.outcomes[position] == PLACED for position in self._likely_winners)


def _campaign_limits(decision: Decision, campaign_id: int, progress: Progress | None) -> CampaignLimits:
    index = decision.snapshot.index
    return CampaignLimits(
        caps=index.frequency_caps.get(campaign_id) if decision.device else None,
        daily_caps=index.daily_caps.get(campaign_id),
        goal=progress.goal if progress else None,
        share=progress.share if progress else None,
    )


def _key_against_repeats(offer: SeenInCall, decision: Decision) -> str | None:
    """An exchange that bids one ad for several spaces means it, so only an app can object."""
    if offer.ad_id:
        return str(offer.ad_id)
    return live_ad_key(offer.exchange_id or 0, offer.ad) if decision.forbids_repeats and offer.ad else None
