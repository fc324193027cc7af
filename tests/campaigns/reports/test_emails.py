import csv
from datetime import date, datetime
from smtplib import SMTPRecipientsRefused
from unittest.mock import Mock

import pytest
from django.core.mail import EmailMessage

from campaigns.models import Member, SavedView, User
from campaigns.reports import emails, exports
from campaigns.reports.questions import Question
from campaigns.tasks import email_reports


@pytest.fixture
def member(world):
    """An operator, whose daily email of yesterday's campaigns is due on 7 January."""
    user = User.objects.create(username="ann", email="ann@a.test")
    SavedView.objects.create(
        user=user,
        report="delivery",
        name="Daily spend",
        question=Question(preset="yesterday", group_by=["campaign"]).as_stored(),
        schedule="daily",
        next_email_on=date(2026, 1, 7),
    )
    return Member.objects.create(user=user, role="operator")


def send(world, at="2026-01-07T06:00Z"):
    emails.send_due_views(world.tenant, datetime.fromisoformat(at))


def campaigns_in(email):
    [(_, content, _)] = email.attachments
    return [row["campaign"] for row in csv.DictReader(content.lstrip("\ufeff").splitlines())]


def test_the_owner_gets_the_file(mixed, member, mailoutbox):
    send(mixed)
    [email] = mailoutbox
    assert (email.to, email.subject) == (["ann@a.test"], "Ours: Daily spend, 2026-01-06")
    assert campaigns_in(email) == ["Video", "Banner"]


def test_it_has_what_the_owners_current_role_may_see(mixed, member, mailoutbox):
    mixed.change(member, role="advertiser", advertiser=mixed.a1)
    send(mixed)
    assert campaigns_in(mailoutbox[0]) == ["Banner"]


@pytest.mark.parametrize("event", ["left", "became a publisher", "was deactivated"])
def test_nothing_goes_to_a_person_who(world, member, mailoutbox, event):
    if event == "left":
        member.delete()
    elif event == "became a publisher":
        world.change(member, role="publisher", publisher=world.p1)
    else:
        world.change(member.user, is_active=False)
    send(world)
    assert mailoutbox == []


def test_it_waits_for_the_tenants_morning(world, member, mailoutbox):
    world.change(world.tenant, time_zone="America/New_York")
    send(world, "2026-01-07T05:59-05:00")
    assert mailoutbox == []
    send(world, "2026-01-07T06:00-05:00")
    assert len(mailoutbox) == 1


def test_the_task_sends_one_email_however_often_it_runs_and_however_many_were_missed(member, mailoutbox):
    email_reports()
    email_reports()
    assert len(mailoutbox) == 1


def test_two_workers_that_both_make_the_file_send_it_once(world, member, mailoutbox, monkeypatch):
    def overtaken(report):
        monkeypatch.setattr(emails, "table_of", exports.table_of)
        send(world)
        return exports.table_of(report)

    monkeypatch.setattr(emails, "table_of", overtaken)
    send(world)
    assert len(mailoutbox) == 1


@pytest.mark.parametrize(
    ("failure", "retries"),
    [
        (ConnectionRefusedError(), 1),
        (SMTPRecipientsRefused({"ann@a.test": (450, b"Later")}), 1),
        (SMTPRecipientsRefused({"ann@a.test": (550, b"No such user")}), 0),
    ],
)
def test_it_is_tried_again_unless_it_was_refused_for_good(world, member, mailoutbox, monkeypatch, failure, retries):
    with monkeypatch.context() as broken:
        broken.setattr(EmailMessage, "send", Mock(side_effect=failure))
        send(world)
    send(world)
    assert len(mailoutbox) == retries


def test_a_late_weekly_email_covers_its_own_week(world, member, mailoutbox):
    question = Question(preset="last_7_days", group_by=["day"]).as_stored()
    SavedView.objects.update(question=question, schedule="weekly", next_email_on=date(2026, 1, 12))
    send(world, "2026-01-14T12:00Z")
    assert mailoutbox[0].subject.endswith("2026-01-05 to 2026-01-11")


def test_a_file_that_is_too_large_is_explained(mixed, member, mailoutbox, monkeypatch):
    monkeypatch.setattr(exports, "MOST_ROWS", 1)
    send(mixed)
    assert "Choose fewer days or groupings" in mailoutbox[0].body


@pytest.mark.parametrize(
    ("schedule", "day"),
    [("daily", date(2026, 12, 8)), ("weekly", date(2026, 12, 14)), ("monthly", date(2027, 1, 1)), ("", None)],
)
def test_the_next_email_after_a_monday(schedule, day):
    assert SavedView(schedule=schedule).email_day_after(date(2026, 12, 7)) == day
