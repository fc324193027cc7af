"""Records that both their owner and an operator can pause. Only an operator lifts an operator's pause."""

from typing import Any, ClassVar

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import models, transaction

from campaigns.models.audit import acting_role
from campaigns.models.base import PublishedRecord
from campaigns.models.roles import PARTY_ROLES, Role

OPERATORS_PAUSE = "An operator has paused this, so only an operator can resume it."


class Pausable(PublishedRecord):
    paused_by_operator = models.BooleanField(default=False, db_default=False, editable=False)

    pause_field: ClassVar[str] = "paused"

    class Meta:
        abstract = True

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        stored = type(self).objects.select_for_update(no_key=True).filter(pk=self.pk).first() if self.pk else None
        if self._defies_operator(stored):
            raise PermissionDenied(OPERATORS_PAUSE)
        self.paused_by_operator = not self.is_running and self._is_operators_pause(stored)
        if self.pause_field in (kwargs.get("update_fields") or ()):
            kwargs["update_fields"] = [*kwargs["update_fields"], "paused_by_operator"]
        super().save(*args, **kwargs)

    @property
    def is_paused(self) -> bool:
        return bool(getattr(self, self.pause_field))

    @property
    def is_running(self) -> bool:
        return not self.is_paused

    def clean_fields(self, exclude: Any = None) -> None:
        super().clean_fields(exclude)
        if self.pk and self._defies_operator(type(self).objects.filter(pk=self.pk).first()):
            raise ValidationError({self.pause_field: OPERATORS_PAUSE})

    def _defies_operator(self, stored: "Pausable | None") -> bool:
        return bool(stored and stored.paused_by_operator) and self.is_running and acting_role() in PARTY_ROLES

    def _is_operators_pause(self, stored: "Pausable | None") -> bool:
        is_operator = acting_role() == Role.OPERATOR
        if stored is None:  # a copy keeps its original's
            return self.paused_by_operator or (is_operator and self.is_paused)
        stops_it = stored.is_running or (self.is_paused and not stored.is_paused)
        return stored.paused_by_operator or (is_operator and (stops_it or self.paused_by_operator))
