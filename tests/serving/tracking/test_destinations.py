import re

import pytest
from django.core.exceptions import ValidationError

from tests.support.world import fire


def click_on(world, **ad):
    world.add_campaign(ad=ad)
    return fire(world.bid()["ext"]["tracking"]["click"])


def links_in(response):
    return re.findall('href="(.*?)"', response.content.decode())


def test_a_deep_link_is_tried_before_its_fallback(world):
    response = click_on(world, landing_url="myapp://sale?a=1&b=2", fallback_url="https://shop.test/sale")
    assert links_in(response) == ["myapp://sale?a=1&amp;b=2", "https://shop.test/sale"]


@pytest.mark.parametrize(
    ("link", "page"),
    [
        ("market://details?id=a.b", "https://play.google.com/store/apps/details?id=a.b"),
        ("itms-apps://apps.apple.com/app/id1", "https://apps.apple.com/app/id1"),
    ],
)
def test_a_store_link_falls_back_to_the_stores_page(world, link, page):
    assert links_in(click_on(world, landing_url=link)) == [link, page]


def test_a_deep_link_with_no_fallback_is_a_redirect(world):
    assert click_on(world, landing_url="myapp://sale")["Location"] == "myapp://sale"


def test_a_deep_link_is_blocked_by_its_fallbacks_domain(world):
    world.add_campaign(ad={"landing_url": "myapp://sale", "fallback_url": "https://shop.test/sale"})
    assert world.bid(badv=["shop.test"]) == "no_matching_ad"


def test_an_international_domain_is_sent_in_ascii(world):
    location = click_on(world, landing_url="https://münchen.example/grüße")["Location"]
    assert location == "https://xn--mnchen-3ya.example/gr%C3%BC%C3%9Fe"


@pytest.mark.parametrize(
    "url",
    [
        "javascript:alert(1)",
        "JavaScript://%0Aalert(1)",
        "java\tscript://x",
        "data://text/html,x",
        "file:///etc/passwd",
        "intent://x#Intent;end",
        "myapp://a\nb",
        "shop.test/sale",
    ],
)
def test_a_script_or_a_file_is_no_destination(world, url):
    with pytest.raises(ValidationError, match="Enter a valid URL"):
        world.add_campaign(ad={"landing_url": url})


@pytest.mark.parametrize(
    ("link", "app"),
    [("market://details?id=a.b&referrer=x", "a.b"), ("https://apps.apple.com/us/app/x/id123?mt=8", "123")],
)
def test_a_store_link_is_blocked_with_its_app(world, link, app):
    world.add_campaign(ad={"landing_url": link})
    assert world.bid(bapp=[app]) == "no_matching_ad"
