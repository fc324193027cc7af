from datetime import date

import pytest

from campaigns.models import Campaign
from campaigns.reports.standing import standing_of, with_standing


def test_each_campaign_says_why_it_is_not_delivering(world):
    world.add_campaign("delivering", cpm="9")
    world.add_campaign("outbid")
    world.add_campaign("out_of_budget", units=0)
    world.add_campaign("no_traffic", ad={"width": 1})
    world.add_campaign("ended", end_date=date(2026, 1, 5))
    world.change(world.add_campaign("awaiting_approval").ad, html="edited")
    world.bid()
    world.report()
    codes = {c.name: standing_of(c).code for c in with_standing(Campaign.objects.all())}
    assert list(codes) == list(codes.values())


@pytest.mark.parametrize(("house", "code"), [(False, "outbid"), (True, "standing_by")])
def test_a_house_campaign_is_not_told_to_raise_its_price(world, house, code):
    world.add_campaign("Paid", cpm=9)
    loser = world.add_campaign("Loser", house=house)
    world.bid()
    world.report()
    assert standing_of(with_standing(Campaign.objects.all()).get(pk=loser.pk)).code == code
