from datetime import date, timedelta

from django.conf import settings
from django.db import models

from campaigns.models.base import TenantRecord
from campaigns.models.delivery import once
from campaigns.models.fields import validate_name
from campaigns.units.months import next_month


class SavedView(TenantRecord):
    """One person's way of looking at a report. It grants nothing: it runs with the role that they have then."""

    MOST_FOR_A_PERSON = 50

    class Schedule(models.TextChoices):
        NEVER = "", "Never"
        DAILY = "daily", "Every day"
        WEEKLY = "weekly", "Every Monday"
        MONTHLY = "monthly", "On the 1st of each month"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    report = models.CharField(max_length=20)
    name = models.CharField(max_length=100, validators=[validate_name])
    question = models.JSONField()
    schedule = models.CharField("email it to me", max_length=10, choices=Schedule, blank=True)
    file_format = models.CharField("attach as", max_length=4, choices=[("csv", "CSV"), ("xlsx", "XLSX")], default="csv")
    next_email_on = models.DateField(null=True, editable=False, db_index=True)  # a local day

    class Meta:
        ordering = ["name"]
        constraints = [once("saved_view", "user report name")]

    def __str__(self) -> str:
        return self.name

    def email_day_after(self, day: date) -> date | None:
        days: dict[str, date] = {
            self.Schedule.DAILY: day + timedelta(days=1),
            self.Schedule.WEEKLY: day + timedelta(days=7 - day.weekday()),
            self.Schedule.MONTHLY: next_month(day),
        }
        return days.get(self.schedule)
