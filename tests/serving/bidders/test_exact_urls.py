import pytest

from serving.tasks import send_billing_notices
from tests.support.bidders import PATIENT
from tests.support.live import eventually
from tests.support.world import fire

TARGETS = ["/n?sig=ab%2Fc&t=%7e", "/a/../b//c;d?x=[1]|{2}&y=a+b&&", "/n?", "/%zz%2f?%"]


@pytest.mark.parametrize("target", TARGETS)
def test_a_win_notice_is_called_byte_for_byte(world, bidders, target):
    bidders.bidding("x", 5, nurl=bidders.url + target)
    world.bid(**PATIENT)
    assert eventually(bidders.told) == [target]


@pytest.mark.parametrize("target", TARGETS)
def test_a_billing_notice_is_too(world, bidders, target):
    bidders.bidding("x", 5, nurl="", burl=bidders.url + target)
    fire(world.bid(**PATIENT)["burl"])
    world.drain()
    send_billing_notices()
    assert bidders.notices == [target]


def test_only_what_http_cannot_carry_is_encoded(world, bidders):
    bidders.bidding("x", 5, nurl=f"{bidders.url}?a=b c&d=é#fragment")
    world.bid(**PATIENT)
    assert eventually(bidders.told) == ["/?a=b%20c&d=%C3%A9"]
