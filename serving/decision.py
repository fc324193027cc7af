"""The one decision path: the policy ranks each request's candidates, and the ledger places the first that fits."""

from collections.abc import Sequence
from contextlib import suppress

from allocation.engine.model import Candidate
from allocation.engine.reasons import Reason
from allocation.limits import HorizonLimits
from serving import ledger
from serving.events import OUTCOME_OF, PLACED, CallEvent
from serving.ledger import Answer, Entry, LedgerMoved
from serving.snapshot import Snapshot, ceilings

CHECKED_ATTEMPTS = 2
_OUTBID = OUTCOME_OF[Reason.OUTBID]

Request = dict[int, Candidate]  # by position in the call


class Decision:
    def __init__(
        self, snapshot: Snapshot, today: HorizonLimits, period: int | None, event: CallEvent, caller: int | None
    ) -> None:
        self._snapshot, self._today, self._period, self._event, self._caller = (
            snapshot,
            today,
            period or 0,
            event,
            caller,
        )

    def make(self, requests: Sequence[Request], outcomes: bytearray) -> Answer:
        """`outcomes` holds the reasons of the offers that are in no request."""
        if self._snapshot.policy.reads_ledger:
            for _ in range(CHECKED_ATTEMPTS):
                with suppress(LedgerMoved):
                    return self._attempt(requests, outcomes.copy(), is_checked=True)
        # In a rush the view is never quite right. The limits themselves are always exact.
        return self._attempt(requests, outcomes, is_checked=False)

    def _attempt(self, requests: Sequence[Request], outcomes: bytearray, *, is_checked: bool) -> Answer:
        snapshot, today, period = self._snapshot, self._today, self._period
        policy, view = snapshot.policy, snapshot.view(today, period)
        if policy.reads_ledger:
            view.load({candidate.budget for request in requests for candidate in request.values()})
        ranked, expected = [], []
        for request in requests:
            positions, candidates = list(request), list(request.values())
            for position in positions:
                outcomes[position] = OUTCOME_OF[policy.refusal]
            entries: list[Entry] = []
            winner = None
            for index in policy.rank(candidates, view, period, self._event.at):
                candidate = candidates[index]
                budget = today.budgets[candidate.budget]
                outcomes[positions[index]] = _OUTBID  # it stands unless the ledger gets as far as trying it
                entry = (
                    positions[index],
                    budget.id,
                    budget.exchange_id,
                    candidate.expense,
                    *ceilings(today, candidate.budget, period),
                )
                entries.append((*entry, *view.assumptions(candidate.budget)) if is_checked else entry)
                if policy.reads_ledger and winner is None and view.refusal(candidate, period) is None:
                    winner = index
            if winner is not None:
                view.charge(candidates[winner], period)
                expected.append(positions[winner])
            ranked.append(entries)
        is_as_expected = False
        try:
            answer = self._commit(ranked, outcomes)
            is_as_expected = answer.receipt.token == self._event.token and (
                answer.outcomes.count(PLACED) == len(expected) and all(answer.outcomes[n] == PLACED for n in expected)
            )
        finally:
            if policy.reads_ledger and not is_as_expected:
                view.expire()
        return answer

    def _commit(self, ranked: list[list[Entry]], outcomes: bytearray) -> Answer:
        return ledger.commit(
            self._snapshot.keys,
            self._event,
            version=self._snapshot.version,
            caller=self._caller,
            sandbox=self._snapshot.rules.sandbox,
            slots=self._today.limits.periods[self._period].slots,
            ranked=ranked,
            outcomes=bytes(outcomes),
        )
