"""Online policies. Each ranks the candidates for one ad space; a ledger then places the first that fits."""

from collections.abc import Callable, Sequence
from typing import Protocol

from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.ledger import Ledger
from allocation.engine.model import Candidate
from allocation.engine.plan import Plan
from allocation.engine.reasons import Reason


class Policy(Protocol):
    refusal: Reason  # given to the candidates that `rank` leaves out
    reads_ledger: bool

    def rank(self, candidates: Sequence[Candidate], ledger: Ledger, period: int, at: int) -> list[int]:
        """The positions of the acceptable candidates, best first."""


class Greedy:
    """The highest revenue that fits."""

    refusal = Reason.OUTBID
    reads_ledger = False

    def __init__(self, plan: Plan) -> None:
        pass

    def rank(self, candidates: Sequence[Candidate], ledger: Ledger, period: int, at: int) -> list[int]:
        return sorted(range(len(candidates)), key=lambda position: -candidates[position].revenue)


class ThresholdRules(Greedy):
    """The paper's online algorithm: greedy among the offers that pass its three rules."""

    refusal = Reason.BELOW_THRESHOLD

    def __init__(self, plan: Plan) -> None:
        self._admit = plan.thresholds.admit

    def rank(self, candidates: Sequence[Candidate], ledger: Ledger, period: int, at: int) -> list[int]:
        return [
            position
            for position in super().rank(candidates, ledger, period, at)
            if self._admit(candidates[position].ratios)
        ]


ONLINE_POLICIES: dict[str, Callable[[Plan], Policy]] = {
    "adaptive": lambda plan: Adaptive(plan.valuation),
    "thresholds": ThresholdRules,
    "greedy": Greedy,
}
DEFAULT_POLICY = "adaptive"
UNPLANNED_POLICIES = frozenset({"greedy"})
