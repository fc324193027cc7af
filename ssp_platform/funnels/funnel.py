"""What a funnel says."""

from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import Model
from django.urls import reverse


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
        """The one that loses the largest part of what reaches it."""
        losing = [step for step in (*self.matching, *self.outcomes) if step.lost]
        return max(losing, key=lambda step: step.lost / (step.lost + step.left), default=None)


def page_of(record: Model, anchor: str = "") -> str:
    url = reverse(f"admin:campaigns_{record._meta.model_name}_change", args=[record.pk])
    return f"{url}#{anchor}" if anchor else url
