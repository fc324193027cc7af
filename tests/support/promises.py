"""Promised campaigns, and traffic for them on a sandbox's clock."""

from collections import Counter
from datetime import UTC, datetime, time, timedelta

from allocation import runs
from campaigns.units.instants import to_instant
from tests.support.world import DAY, fire


def add_line(world, name, country=None, **fields):
    """Its markup is its name, so that a test can tell who won."""
    targeting = {"targeting": {"country": {"include": [country]}}} if country else {}
    return world.add_campaign(name, units=10_000, ad={"html": f"<b>{name}</b>"}, **targeting | fields)


def add_goal(world, goal, name="goal", days=1, **fields):
    dates = {"start_date": DAY, "end_date": DAY + timedelta(days=days - 1)}
    return add_line(world, name, **{"cpm": "0.5", "impression_goal": goal, **dates, **fields})


def moment(hours):
    return datetime.combine(DAY, time(), UTC) + timedelta(hours=hours)


def stamp(hours):
    return f"{moment(hours):%Y-%m-%dT%H:%M:%SZ}"


def winner(bid):
    return bid["adm"].partition("<b>")[2].partition("</b>")[0] if isinstance(bid, dict) else bid


def send(world, count, start=0, end=24, countries=("USA",)):
    """Evenly between two hours, counted from the first midnight. Every ad is shown. It counts winners by country."""
    wins = Counter()
    for number in range(count):
        at = stamp(start + (end - start) * number / count)
        country = countries[number % len(countries)]
        bid = world.bid(at=at, device={"geo": {"country": country}})
        if isinstance(bid, dict):
            assert fire(bid["ext"]["tracking"]["impression"], at=at).result == "counted"
        wins[winner(bid)] += 1
        wins[winner(bid), country] += 1
    return wins


def plan(world, hours):
    world.drain()
    run = runs.run_now(world.tenant, "review", "schedule", to_instant(moment(hours)))
    assert not run.error
    return run
