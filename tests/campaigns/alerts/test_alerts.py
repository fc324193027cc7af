from datetime import timedelta

import pytest
from django.utils import timezone

from campaigns.models import AdDelivery, Alert, InvalidTraffic, User
from campaigns.tasks import raise_alerts


@pytest.fixture
def told(world, mailoutbox):
    """Who has been emailed, after two looks."""
    for role in ("operator", "advertiser", "publisher"):
        world.console(role)
        User.objects.filter(username__endswith=role).update(email=f"{role}@example.com")

    def look():
        world.drain()
        raise_alerts()
        raise_alerts()
        return sorted(mail.to[0].partition("@")[0] for mail in mailoutbox)

    return look


@pytest.mark.parametrize(("billed", "people"), [(7, []), (8, ["advertiser", "operator"])])
def test_both_sides_are_warned_once_at_four_fifths_of_a_credit_limit(world, told, billed, people):
    world.change(world.a1, credit_limit=10_000_000)
    world.post({"bid": billed})
    assert told() == people


def test_they_are_warned_again_after_a_payment(world, told):
    world.change(world.a1, credit_limit=10_000_000)
    world.post({"bid": 8})
    told()
    world.api("POST", "payments", {"advertiser": world.a1.pk, "amount": 8})
    world.post({"bid": 8})
    assert told().count("operator") == 2


def add_clicks(world, app, hours_ago, valid, invalid):
    hour = timezone.now() - timedelta(hours=hours_ago)
    when = {"day": hour.date(), "hour": hour, "app": app}
    AdDelivery.objects.create(budget=world.budget, placements=0, revenue=0, spend=0, clicks=valid, **when)
    InvalidTraffic.objects.create(kind="click", reason="click_rate", count=invalid, **when)


@pytest.mark.parametrize(
    ("usually", "lately", "people"),
    [
        ((980, 20), (70, 30), ["operator"]),
        ((800, 200), (70, 30), []),
        ((1000, 0), (970, 30), []),
        ((1000, 0), (1, 9), []),
    ],
    ids=["a jump", "as usual", "a small share", "too few to tell"],
)
def test_operators_are_told_once_when_an_apps_invalid_share_jumps(world, told, usually, lately, people):
    app = world.add_app()
    add_clicks(world, app, 30, *usually)
    add_clicks(world, app, 0, *lately)
    assert told() == people


def test_an_alert_shows_on_the_dashboard(world):
    add_clicks(world, world.add_app(), 0, valid=70, invalid=30)
    raise_alerts()
    assert Alert.objects.get().message in world.console().get("/admin/").text
