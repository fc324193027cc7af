"""The column and the actions by which an operator approves or rejects records."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Case, F, QuerySet, When
from django.http import HttpRequest, HttpResponse
from unfold.decorators import display
from unfold.widgets import UnfoldAdminTextInputWidget

from campaigns.access.console import is_operator
from campaigns.admin.base import PausableAdmin, ask_first
from campaigns.models.reviews import Reviewed
from campaigns.units.names import MAX_NAME_LENGTH


class RejectionForm(forms.Form):
    note = forms.CharField(
        label="Why", max_length=MAX_NAME_LENGTH, widget=UnfoldAdminTextInputWidget, help_text="Its owner sees this."
    )


class ReviewedAdmin(PausableAdmin):
    """Each row of the list must hold a hidden `version-ID`, so that an approval names what was looked at."""

    actions = ["approve", "reject", "pause", "resume"]

    @display(description="Review", label={"approved": "success", "pending": "warning", "rejected": "danger"})
    def state(self, record: Any) -> tuple[str, str]:
        return record.review, record.get_review_display()

    def has_review_permission(self, request: HttpRequest) -> bool:
        return is_operator(request)

    @admin.action(description="Approve", permissions=["review"])
    @transaction.atomic
    def approve(self, request: HttpRequest, records: QuerySet) -> None:
        chosen = self.model.objects.select_for_update().filter(pk__in=records.values("pk"))
        edited = [each for each in chosen if request.POST.get(f"version-{each.pk}", each.version) != each.version]
        unchanged = records.exclude(pk__in=[each.pk for each in edited])
        approved = _set_reviews(unchanged, Reviewed.Review.APPROVED)
        self.message_user(request, f"Approved {approved}.")
        for record in edited:
            self.message_user(request, f"“{record}” was edited after you saw it. Look at it again.", messages.WARNING)

    @admin.action(description="Reject", permissions=["review"])
    def reject(self, request: HttpRequest, records: QuerySet) -> HttpResponse | None:
        form = RejectionForm(request.POST if "confirmed" in request.POST else None)
        if not form.is_valid():
            return ask_first(request, f"Reject {self.opts.verbose_name_plural}", form)
        rejected = _set_reviews(records, Reviewed.Review.REJECTED, form.cleaned_data["note"])
        self.message_user(request, f"Rejected {rejected}.")
        return None


def _set_reviews(records: QuerySet, review: str, note: str = "") -> int:
    is_told = Case(When(review=review, then=F("is_review_told")), default=False)
    return records.update(review=review, review_note=note, is_review_told=is_told)
