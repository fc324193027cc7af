import numpy as np
import pytest

from allocation.engine import floors
from allocation.engine.floors import HALF_LIFE, BidsSeen, Segment, add_bids, best_floors
from benchmarks import floors as simulation

HERE = Segment(1, None, "banner", "USA")


def floor_after(*auctions):
    """Each is a top bid, a price and a fallback, in units."""
    seen = [BidsSeen(HERE, *(round(1e6 * each) for each in auction)) for auction in auctions]
    return best_floors(add_bids({}, 0, seen)).get(HERE, 0) / 1e6


def test_a_lone_bidder_is_asked_for_nearly_its_bid():
    assert 4.7 < floor_after(*[(5, 0.1, 0)] * 100) <= 5


def test_evenly_spread_bids_get_the_floor_of_auction_theory():
    assert floor_after(*[(bid, 0, 0) for bid in np.linspace(0, 10, 5000)]) == pytest.approx(5, rel=0.1)


def test_a_stored_ad_to_fall_back_on_raises_the_floor():
    assert floor_after(*[(bid, 2, 2) for bid in np.linspace(2, 10, 5000)]) == pytest.approx(6, rel=0.1)


def test_no_floor_is_set_where_the_top_bid_is_paid():
    assert floor_after(*[(bid, bid, 0) for bid in np.linspace(1, 10, 1000)]) == 0


def test_a_few_auctions_set_no_floor():
    assert floor_after(*[(5, 0.1, 0)] * 10) == 0


def test_one_huge_bid_sets_no_floor():
    assert floor_after((5000, 1, 0), *[(1, 1, 0)] * 200) == 0


def test_a_floor_ends_when_its_bids_are_old():
    replays = add_bids({}, 0, [BidsSeen(HERE, 5_000_000, 0, 0)] * 80)
    assert (len(best_floors(replays)), best_floors(add_bids(replays, HALF_LIFE, []))) == (1, {})


def test_only_the_busiest_segments_are_kept(monkeypatch):
    monkeypatch.setattr(floors, "MOST_SEGMENTS", 1)
    seen = [BidsSeen(segment, 1, 1, 0) for segment in (HERE._replace(app="other"), HERE, HERE)]
    assert list(add_bids({}, 0, seen)) == [HERE]


@pytest.fixture
def thin_market(monkeypatch):
    monkeypatch.setattr(simulation, "AUCTIONS", 60_000)
    monkeypatch.setattr(simulation, "SEGMENTS", 4)
    monkeypatch.setattr(simulation, "ROUNDS", 30)
    return simulation.modelled(np.random.default_rng(0), bidders=1.5)


def test_floors_earn_in_a_thin_market_and_the_holdout_says_so(thin_market):
    outcome = simulation.simulate(thin_market, "none", is_second_price=True)
    assert outcome.true_lift > 0.15
    assert outcome.measured.low > 0


def test_floors_that_drive_bidders_away_are_withdrawn(thin_market):
    assert simulation.simulate(thin_market, "walk away", is_second_price=True).withdrawn_after


@pytest.mark.parametrize("reaction", simulation.REACTIONS)
def test_under_first_price_floors_change_nothing(thin_market, reaction):
    assert simulation.simulate(thin_market, reaction, is_second_price=False).true_lift == 0
