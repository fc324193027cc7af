"""Saves, changes and deletes a person's views of one report."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from campaigns.access.console import any_seat
from campaigns.models import SavedView, User
from campaigns.reports.questions import Question


def own_views(request: HttpRequest, report: str) -> QuerySet[SavedView]:
    return SavedView.objects.filter(user=request.user.pk, report=report)


def opened_view(request: HttpRequest, report: str) -> SavedView | None:
    number = request.GET.get("view", "")
    return own_views(request, report).filter(pk=int(number[:18])).first() if number.isdecimal() else None


class SavedViewForm(forms.ModelForm):
    class Meta:
        model = SavedView
        fields = ["name", "schedule", "file_format"]
        widgets = {
            "name": UnfoldAdminTextInputWidget,
            "schedule": UnfoldAdminSelectWidget,
            "file_format": UnfoldAdminSelectWidget,
        }

    def __init__(self, request: HttpRequest, report: str, question: Question) -> None:
        assert isinstance(request.user, User)
        opened = None if request.POST.get("action") == "copy" else opened_view(request, report)
        view = opened or SavedView(user=request.user, report=report)
        view.question = question.as_stored()
        super().__init__(request.POST if request.method == "POST" else None, instance=view)
        self._others = own_views(request, report).exclude(pk=view.pk)
        self._has_preset = bool(question.preset)
        self._tenant = any_seat(request).tenant

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if self._others.filter(name=name).exists():
            raise ValidationError("You have a view of this name. Open it to change it, or choose another name.")
        if self._others.count() >= SavedView.MOST_FOR_A_PERSON:
            raise ValidationError(f"You have {SavedView.MOST_FOR_A_PERSON} views of this report. Delete one first.")
        return name

    def clean_schedule(self) -> str:
        schedule: str = self.cleaned_data["schedule"]
        if schedule and not self._has_preset:
            raise ValidationError("Every email would have the same days. Under Dates, choose a preset first.")
        if schedule and not self.instance.user.email:
            raise ValidationError("Your login has no email address. Ask an administrator to add one.")
        return schedule

    def save(self, commit: bool = True) -> Any:
        view = self.instance
        if view.pk is None or "schedule" in self.changed_data:
            view.next_email_on = view.email_day_after(self._tenant.today())
            view.save()
        else:  # a worker may have moved its day on meanwhile
            view.save(update_fields=["name", "question", "file_format"])
        return view
