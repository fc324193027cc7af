"""Records that run only once an operator has approved them."""

from hashlib import sha256
from typing import Any, ClassVar

from django.db import models, transaction

from campaigns.models.pauses import Pausable
from campaigns.units.names import MAX_NAME_LENGTH


class Reviewed(Pausable):
    class Review(models.TextChoices):
        PENDING = "pending", "Awaiting approval"
        APPROVED = "approved"
        REJECTED = "rejected"

    review: models.CharField
    review_note = models.CharField(max_length=MAX_NAME_LENGTH, blank=True, editable=False)
    is_review_told = models.BooleanField(default=True, db_default=True, editable=False)  # to those whom it concerns

    CONTENT: ClassVar[tuple[str, ...]]  # a change to any of these needs approval again

    class Meta:
        abstract = True

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        stored = type(self).objects.select_for_update(no_key=True).filter(pk=self.pk).first() if self.pk else None
        if stored:
            # Only `set_review` approves, so a form that was open meanwhile cannot bring an approval back.
            is_same = all(getattr(stored, name) == getattr(self, name) for name in self.CONTENT)
            keeps_review = is_same or not self.edits_need_approval()
            self.review = stored.review if keeps_review else self.Review.PENDING
            self.review_note = stored.review_note if keeps_review else ""
            self.is_review_told = stored.is_review_told and self.review == stored.review
        else:
            self.is_review_told = self.review != self.Review.PENDING
        super().save(*args, **kwargs)

    @property
    def version(self) -> str:
        """Changes with every edit that needs approval, so that an approval can name what was looked at."""
        return sha256(repr(self.reviewed_content()).encode()).hexdigest()[:16]

    def reviewed_content(self) -> list[str]:
        return [str(getattr(self, name)) for name in self.CONTENT]

    def edits_need_approval(self) -> bool:
        return True

    def set_review(self, review: str, note: str = "") -> None:
        self.is_review_told = self.is_review_told and review == self.review
        self.review = review
        self.review_note = note
        super().save(update_fields=["review", "review_note", "is_review_told"])


def untold_index(name: str) -> models.Index:
    return models.Index(fields=["tenant"], condition=models.Q(is_review_told=False), name=f"{name}_review_untold")
