import random

from campaigns.rules.os_versions import device_versions
from campaigns.rules.samples import SampleFilter, as_sampled
from serving.tenants.ad_sets import members
from tests.support.snapshots import index_of

VALUES = {"os": list("abc"), "city": list("defg"), "category": ["IAB1", "IAB2", "IAB3"]}


def test_the_index_agrees_with_checking_each_campaign(world):
    rng = random.Random(0)

    def some(name):
        return rng.sample(VALUES[name], rng.randrange(3))

    for _ in range(25):
        world.add_campaign(targeting={name: {"include": some(name), "exclude": some(name)} for name in VALUES})
    index = index_of(world.tenant)
    for _ in range(200):
        traits = {name: some(name) for name in VALUES}
        matching = index.everything
        for _, refused in index.mistargeted(traits):
            matching &= ~refused
        expected = [
            position
            for position, campaign in enumerate(index.campaigns)
            if SampleFilter(campaign.targeting).accepts(traits)
        ]
        assert members(matching).tolist() == expected


def test_the_index_agrees_with_forecasts_on_key_values_and_versions(world):
    rng = random.Random(0)
    pairs = [f"{key}={value}" for key in "abc" for value in "12"]
    versions = ["16", "17.4", "16+", "17.4+", "ios 17", "android 16+"]
    for _ in range(25):
        targeting = {
            name: {"include": rng.sample(values, rng.randrange(4)), "exclude": rng.sample(values, rng.randrange(2))}
            for name, values in (("key_value", pairs), ("os_version", versions))
        }
        world.add_campaign(targeting=targeting)
    index = index_of(world.tenant)
    for _ in range(200):
        version = device_versions(rng.choice(["ios", "android"]), rng.choice(["15", "16.1", "17", "17.4.1"]))
        traits = {"key_value": rng.sample(pairs, rng.randrange(6)), "os_version": version}
        matching = index.everything
        for _, refused in index.mistargeted(traits):
            matching &= ~refused
        accepted = [SampleFilter(campaign.targeting).accepts(as_sampled(traits)) for campaign in index.campaigns]
        assert members(matching).tolist() == [position for position, each in enumerate(accepted) if each]
