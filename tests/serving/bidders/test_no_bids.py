import pytest

from tests.support.bidders import outcomes

BODIES = [
    b"",
    b" \r\n",
    b"\xef\xbb\xbf",
    b"{}",
    b"[]",
    b"[{}]",
    b"null",
    b'""',
    b"no bid",
    b'<?xml version="1.0"?><VAST version="3.0"/>',
    b'{"seatbid": null, "nbr": 2}',
]


@pytest.mark.parametrize("body", [*BODIES, b'{"id": "r", "seatbid": [{"bid": []}]}'])
def test_every_usual_way_of_not_bidding_is_no_error(world, bidders, body):
    bidders.add("x", body)
    assert outcomes(world) == {"x": "no_bid"}


def test_so_is_an_empty_object_that_was_only_accepted(world, bidders):
    bidders.add("x", lambda handler: handler.send(b"{}", 202))
    assert outcomes(world) == {"x": "no_bid"}


@pytest.mark.parametrize("status", [202, 204, 205])
def test_so_is_an_empty_success(world, bidders, status):
    bidders.add("x", lambda handler: handler.send(b"", status))
    assert outcomes(world) == {"x": "no_bid"}
