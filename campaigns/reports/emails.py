"""Emails saved views to their owners. Use the tenant's scope."""

import logging
from datetime import date, datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify

from campaigns.access.visibility import may_see
from campaigns.models import Member, Role, SavedView, Tenant, User
from campaigns.reports.exports import FORMATS, file_of, table_of
from campaigns.reports.questions import REPORTS, Question
from campaigns.rules.tenant import Grant

logger = logging.getLogger(__name__)

# By then, the impressions of the night's last ads are in.
SENT_FROM_HOUR = 6
_FIRST_PERMANENT_CODE = 500
_PAGES = {"delivery": "reports", "earnings": "earnings"}


def email_day(tenant: Tenant, now: datetime) -> date:
    """The latest local day whose emails are due."""
    return (now.astimezone(tenant.zone) - timedelta(hours=SENT_FROM_HOUR)).date()


def send_due_views(tenant: Tenant, now: datetime) -> None:
    day = email_day(tenant, now)
    with timezone.override(tenant.zone):
        for view in SavedView.objects.filter(next_email_on__lte=day).select_related("user"):
            _send_once(tenant, view, day)


def _send_once(tenant: Tenant, view: SavedView, day: date) -> None:
    """Only the worker that moves the view's day on sends it. It puts the day back if the mail server fails."""
    email = _email_of(tenant, view, day)
    following = view.email_day_after(day)
    stored = SavedView.objects.filter(pk=view.pk)
    is_ours = stored.filter(next_email_on=view.next_email_on).update(next_email_on=following)
    if not is_ours or email is None:
        return
    try:
        email.send()
    except OSError as error:
        logger.error("Could not email saved view %s: %s", view.pk, error)
        if not _is_refused_for_good(error):
            stored.filter(next_email_on=following).update(next_email_on=view.next_email_on)


def _is_refused_for_good(error: OSError) -> bool:
    """For its address or its content. The same email would be refused again."""
    if isinstance(error, SMTPRecipientsRefused):
        return all(code >= _FIRST_PERMANENT_CODE for code, _ in error.recipients.values())
    return isinstance(error, SMTPDataError) and error.smtp_code >= _FIRST_PERMANENT_CODE


def _current_grant(user: User) -> Grant | None:
    if not (user.is_active and user.is_staff):
        return None
    if user.is_superuser:
        return Grant(Role.OPERATOR)
    member = Member.objects.filter(user=user).first()
    return member.grant if member else None


def _email_of(tenant: Tenant, view: SavedView, day: date) -> EmailMessage | None:
    kind = REPORTS[view.report]
    grant = _current_grant(view.user)
    if grant is None or not may_see(grant, kind.records) or not view.user.email:
        return None
    question = Question.from_stored(view.question)
    period = question.finished_period(_latest_due_day(view, day))
    subject = " ".join(f"{tenant}: {view}, {period}".split())
    email = EmailMessage(subject, to=[view.user.email])
    try:
        table = table_of(question.put_to(kind, grant, period))
    except ValidationError as error:
        outcome = f"could not be made. {error.messages[0]}"
    else:
        name = f"{slugify(view.name) or view.report}-{period.first}-to-{period.last}.{view.file_format}"
        email.attach(name, file_of(table, view.file_format), FORMATS[view.file_format].partition(";")[0])
        outcome = f"is attached. Days are in {tenant.time_zone}, and amounts in {tenant.currency}."
    email.body = f"“{view}” for {period} {outcome}\n\nTo change or stop this email, {_where_to_find(view, question)}\n"
    return email


def _latest_due_day(view: SavedView, day: date) -> date:
    """An email that goes out late still covers its own period."""
    due = view.next_email_on or day
    while (following := view.email_day_after(due)) and following <= day:
        due = following
    return due


def _where_to_find(view: SavedView, question: Question) -> str:
    if not settings.SSP_PUBLIC_URL:
        return "open the saved view in the console."
    return f"open {settings.SSP_PUBLIC_URL}{reverse(_PAGES[view.report])}?{question.as_query(view=view.pk)}"
