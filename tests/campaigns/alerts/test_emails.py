"""Who is emailed when an ad is reviewed, or a campaign is behind or out of money."""

from datetime import timedelta

import pytest
from django.core import mail
from django.db.models import F, Value
from django.db.models.functions import Concat

from allocation.slow_campaigns import warn_of_slow_campaigns
from campaigns.models import User
from campaigns.tasks import raise_alerts
from tests.support.promises import send
from tests.support.world import DAY

BANNER = {"format": "html", "html": "Hi", "width": 320, "height": 50, "landing_url": "https://a.test/"}


@pytest.fixture(autouse=True)
def people(world):
    for role in ("operator", "advertiser", "publisher", "exchange"):
        world.console(role)
    User.objects.update(email=Concat(F("username"), Value("@example.com")))


def emails():
    """The bodies since the last look, by role."""
    raise_alerts()
    found = {email.to[0].partition("@")[0].rpartition("-")[2]: email.body for email in mail.outbox}
    assert len(found) == len(mail.outbox)
    mail.outbox.clear()
    return found


def submit_ad(world, name="Moon"):
    return world.api("POST", "ads", {"campaign": world.add_campaign().pk, "name": name, **BANNER}, "advertiser")["id"]


def test_operators_get_one_email_for_the_ads_that_wait(world):
    submit_ad(world)
    submit_ad(world, "Sun")
    assert emails() == {"operator": "The ad “Moon” awaits your approval.\n\nThe ad “Sun” awaits your approval."}


def test_nothing_is_told_twice(world):
    ad = submit_ad(world)
    emails()
    world.api("PATCH", f"ads/{ad}", {"name": "Renamed"}, "advertiser")
    assert emails() == {}


def test_an_advertiser_hears_why_its_ad_was_rejected(world):
    world.api("POST", f"ads/{submit_ad(world)}/reject", {"note": "It flashes."})
    assert emails() == {"advertiser": "Your ad “Moon” was rejected. It flashes."}


def test_an_approval_from_the_list_is_told_with_a_link(world, settings):
    settings.SSP_PUBLIC_URL = "https://ssp.example.com"
    ad = submit_ad(world)
    world.console().post("/admin/campaigns/ad/", {"action": "approve", "_selected_action": ad})
    link = f"https://ssp.example.com/admin/campaigns/ad/{ad}/change/"
    assert emails() == {"advertiser": f"Your ad “Moon” was approved.\n{link}"}


def test_a_publisher_hears_that_its_app_was_approved(world):
    app = world.api("POST", "apps", {"name": "Chess", "bundle": "com.chess"}, "publisher")
    world.api("POST", f"apps/{app['id']}/approve", {})
    assert emails() == {"publisher": "Your app “Chess” was approved."}


def test_both_sides_hear_once_that_a_campaign_is_out_of_money(world):
    world.add_campaign("Spring", units="0.004")
    send(world, 3)
    world.drain()
    assert emails().keys() == {"operator", "advertiser"}
    assert emails() == {}


def test_money_that_is_only_reserved_has_not_run_out(world):
    world.add_campaign(units="0.002")
    world.bid()
    assert world.bid() == "budget_spent"
    world.drain()
    assert emails() == {}


@pytest.mark.parametrize(("impressions", "told"), [(1, {"operator", "advertiser"}), (5, set())])
def test_a_campaign_that_spends_too_slowly_is_behind(world, impressions, told):
    world.add_campaign(units="0.02", budget={"pacing": "even", "end_date": DAY + timedelta(days=1)})
    send(world, impressions, start=23)
    world.drain()
    warn_of_slow_campaigns(world.tenant, DAY + timedelta(days=1))
    assert emails().keys() == told


def test_a_campaign_is_not_behind_for_days_that_it_does_not_run(world):
    weekends = {"weekday": {"include": ["sat", "sun"]}}
    world.add_campaign(targeting=weekends, budget={"pacing": "even", "end_date": DAY + timedelta(days=6)})
    warn_of_slow_campaigns(world.tenant, DAY + timedelta(days=2))
    assert emails() == {}
