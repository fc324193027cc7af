"""What the VAST tag passes to targeting."""

import pytest

from tests.support.world import NOON

FILM = {"format": "video", "html": "", "video_url": "https://cdn.example.com/a.mp4", "duration": 30}
TWO_KEYS = {"key_value": {"include": ["section=motor sport", "tag=b"]}}


def ask(world, query, **headers):
    return world.call("GET", f"/vast?app=com.game&at={NOON}&{query}", role="supply", http=headers)


@pytest.mark.parametrize(
    ("targeting", "query"),
    [
        (TWO_KEYS, "kv=section%3Dmotor%2520sport%26tag%3Da%2Cb"),
        (TWO_KEYS, "kv=section=motor+sport&kv=tag=a&kv=tag=b"),
        (TWO_KEYS, "kv=section=motor+sport&user_kv=tag=b"),
        ({"keyword": {"include": ["cars"]}}, "keywords=news,cars"),
        ({"keyword": {"include": ["cars"]}}, "keywords=cars&page=https://news.example/"),
        ({"language": {"include": ["de"]}}, "language=de-AT"),
        ({"os_version": {"include": ["tvOS 17+"]}}, "os=tvOS&osv=17.2"),
        ({"connection": {"include": ["cellular"]}}, "connection=5G"),
    ],
)
def test_a_parameter_is_targeted(world, targeting, query):
    world.add_campaign(ad=FILM, targeting=targeting)
    assert b"a.mp4" in ask(world, query).content


def test_a_missing_key_gets_no_ad(world):
    world.add_campaign(ad=FILM, targeting=TWO_KEYS)
    assert ask(world, "kv=tag=b")["X-No-Bid-Reason"] == "no_matching_ad"


def test_a_refusal_hides_the_viewers_values(world):
    world.add_campaign(ad=FILM, targeting={"key_value": {"include": ["tier=free"]}})
    assert ask(world, "user_kv=tier=free&lmt=1")["X-No-Bid-Reason"] == "no_matching_ad"


def test_the_players_language_is_targeted(world):
    world.add_campaign(ad=FILM, targeting={"language": {"include": ["de"]}})
    assert b"a.mp4" in ask(world, "", HTTP_ACCEPT_LANGUAGE="de;q=0.9, en;q=0.5").content


@pytest.mark.parametrize("query", ["kv=[CUSTOM]", "kv=tag=[tag]", "kv=", "kv=tag="])
def test_an_unfilled_macro_is_no_value(world, query):
    world.add_campaign(ad=FILM, targeting={"key_value": {"exclude": ["tag=[tag]"]}})
    assert b"a.mp4" in ask(world, query).content


@pytest.mark.parametrize(
    ("query", "cause"), [("kv=sport", "kv must hold pairs"), ("connection=fast", "connection must be one of")]
)
def test_a_wrong_parameter_is_named(world, query, cause):
    assert cause in ask(world, query).json()["error"]["message"]
