from dataclasses import dataclass, field

from allocation.engine.adaptive.tables import Valuation
from allocation.engine.thresholds import Thresholds


@dataclass(frozen=True)
class Plan:
    """What the planner hands to the policies. The default serves a tenant that has no history."""

    thresholds: Thresholds = field(default_factory=Thresholds)
    valuation: Valuation = field(default_factory=Valuation)
