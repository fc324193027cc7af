"""The one decision path: the policy ranks each request's candidates, and the ledger places the first that fits."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from allocation.engine.model import HOUR, Candidate
from allocation.engine.reasons import Reason
from allocation.limits import HorizonLimits
from serving import ledger
from serving.events import OUTCOME_OF, PLACED, CallEvent, SeenInCall
from serving.ledger import Answer, Entry, Hold, LedgerMoved
from serving.snapshot import Snapshot
from serving.usage import LedgerView

CHECKED_ATTEMPTS = 2
_OUTBID = OUTCOME_OF[Reason.OUTBID]

Request = dict[int, Candidate]  # by position in the call


@dataclass(slots=True)
class Decision:
    snapshot: Snapshot
    today: HorizonLimits
    period: int | None  # None only when there are no candidates
    event: CallEvent
    began: float
    caller: int | None = None
    device: str = ""
    is_dry: bool = False

    def make(self, requests: Sequence[Request], outcomes: bytearray) -> Answer:
        """`outcomes` holds the reasons of the offers that are in no request."""
        if self.snapshot.policy.reads_ledger:
            for _ in range(CHECKED_ATTEMPTS):
                try:
                    return self._attempt(requests, outcomes, is_checked=True)
                except LedgerMoved:
                    continue
        # In a rush the view is never quite right. The limits themselves are always exact.
        return self._attempt(requests, outcomes, is_checked=False)

    def _attempt(self, requests: Sequence[Request], outcomes: bytearray, *, is_checked: bool) -> Answer:
        view = self.snapshot.view(self.today, self.period or 0)
        if not self.snapshot.policy.reads_ledger:
            return self._commit([self._rank(request, view, outcomes, None, False) for request in requests], outcomes)
        view.load(candidate.budget for request in requests for candidate in request.values())
        expected: list[int] = []
        ranked = [self._rank(request, view, outcomes, expected, is_checked) for request in requests]
        is_as_expected = False
        try:
            answer = self._commit(ranked, outcomes)
            is_as_expected = (
                answer.event is self.event
                and not self.is_dry
                and answer.outcomes.count(PLACED) == len(expected)
                and all(answer.outcomes[position] == PLACED for position in expected)
            )
        finally:
            if not is_as_expected:
                view.expire()
        return answer

    def _rank(
        self, request: Request, view: LedgerView, outcomes: bytearray, expected: list[int] | None, is_checked: bool
    ) -> list[Entry]:
        """If `expected` is given, the likely winner is charged to the view and added to it."""
        policy, positions, candidates = self.snapshot.policy, list(request), list(request.values())
        refusal = OUTCOME_OF[policy.refusal]
        for position in positions:
            outcomes[position] = refusal
        entries: list[Entry] = []
        winner = None
        for index in policy.rank(candidates, view, view.period, self.event.at):
            position, candidate = positions[index], candidates[index]
            outcomes[position] = _OUTBID  # it stands unless the ledger gets as far as trying it
            # Only those up to the likely winner are checked, as the ledger seldom gets further.
            assumed = is_checked and winner is None and view.assumptions(candidate.budget)
            entries.append(
                (
                    position,
                    view.ceilings(candidate.budget),
                    candidate.expense,
                    self._hold(self.event.offers[position]),
                    assumed,
                )
            )
            if expected is not None and winner is None and view.refusal(candidate, view.period) is None:
                winner = index
        if expected is not None and winner is not None:
            view.charge(candidates[winner], view.period)
            expected.append(positions[winner])
        return entries

    def _hold(self, offer: SeenInCall) -> Hold | bool:
        if (terms := offer.terms) is None:
            return False
        rest, expires = (
            terms.fixed + terms.cost + terms.later - offer.expense,
            self.event.at + terms.show_seconds * 1_000_000,
        )
        if terms.frequency_cap is None:
            return Hold(rest, expires)
        return Hold(rest, expires, str(offer.campaign_id), terms.frequency_cap[0], terms.frequency_cap[1] * HOUR)

    def _commit(self, ranked: list[list[Entry]], outcomes: bytearray) -> Answer:
        self.event.microseconds = int((time.monotonic() - self.began) * 1e6)
        return ledger.commit(
            self.snapshot.keys,
            self.event,
            version=self.snapshot.version,
            caller=self.caller,
            device=self.device,
            sandbox=self.snapshot.rules.sandbox,
            is_dry=self.is_dry,
            slots=self.today.limits.periods[self.period or 0].slots,
            ranked=ranked,
            outcomes=bytes(outcomes),
        )
