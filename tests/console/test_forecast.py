def forecast(world, **proposal):
    return world.call("POST", "/api/v1/forecasts", proposal, "advertiser").json()


def test_a_high_price_can_win_all_that_it_matches(busy):
    rich = forecast(busy, cpm=50)
    assert rich["winnable"] == rich["matching"]


def test_a_low_price_matches_as_much_and_wins_nothing(busy):
    poor = forecast(busy, cpm=1)
    assert poor["matching"] == forecast(busy, cpm=50)["matching"]
    assert poor["matching"] > 0
    assert poor["winnable"] == 0


def test_targeting_narrows_the_forecast(busy):
    everywhere = forecast(busy, cpm=50)
    germany = forecast(busy, cpm=50, targeting={"country": {"include": ["DE"]}})
    assert 0 < germany["matching"] < everywhere["matching"]


def test_a_daily_budget_limits_the_forecast(busy):
    limited = forecast(busy, cpm=50, daily_budget="0.1")
    assert limited["impressions"] == 2
    assert limited["is_limited_by_budget"] is True


def test_a_daily_impression_cap_limits_the_forecast(busy):
    limited = forecast(busy, cpm=50, daily_impression_cap=3)
    assert (limited["impressions"], limited["is_limited_by_cap"]) == (3, True)
