"""What a funnel says."""

from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import Model
from django.urls import reverse

ENOUGH_SAMPLES = 20


class Fix(NamedTuple):
    text: str
    url: str


class Problem(NamedTuple):
    """A setting that stops it outright."""

    text: str
    fix: Fix | None = None


class Step(NamedTuple):
    code: str
    label: str
    left: int
    lost: int = 0
    note: str = ""  # this and the fix are about what is lost
    fix: Fix | None = None


@dataclass
class Funnel:
    name: str
    problems: list[Problem] = field(default_factory=list)
    samples: int = 0
    matching: list[Step] = field(default_factory=list)  # estimated from samples, under today's settings
    outcomes: list[Step] = field(default_factory=list)  # counted

    @property
    def worst_step(self) -> Step | None:
        """The one that loses the largest part of what reaches it. A few samples do not overrule what was counted."""
        losing = [step for step in self.outcomes if step.lost]
        if self.samples >= ENOUGH_SAMPLES or not self.outcomes:
            losing += [step for step in self.matching if step.lost]
        return max(losing, key=lambda step: step.lost / (step.lost + step.left), default=None)


def page_of(record: Model, anchor: str = "") -> str:
    url = reverse(f"admin:campaigns_{record._meta.model_name}_change", args=[record.pk])
    return f"{url}#{anchor}" if anchor else url
