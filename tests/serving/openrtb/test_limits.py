"""What a bid request, a placement call and a bidder's answer may hold."""

import json

import pytest

from campaigns.api.errors import ApiError
from campaigns.api.json_limits import MAX_VALUES
from campaigns.rules.targeting import ascii_name
from serving.openrtb.bids import read_bids
from serving.openrtb.category_lists import category_list
from serving.openrtb.documents import read_document
from serving.openrtb.request import parse_request
from serving.placements.calls import parse_call
from serving.privacy.signals import read_signals
from tests.support.memory import allocating_under


def request_with(**fields):
    return json.dumps({"id": "r", "imp": [{"banner": {}}], **fields}).encode()


def refusal_of(read, body):
    with pytest.raises(ApiError) as refused:
        read(body)
    return refused.value


@pytest.mark.parametrize("value", [1, [], {}, 'a,[{"\\'])
def test_a_body_may_hold_exactly_the_most_values(value):
    assert len(read_document(json.dumps([value] * (MAX_VALUES - 1)).encode())) == MAX_VALUES - 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_value_more_is_refused(encoding):
    body = json.dumps(["∀", *[1] * (MAX_VALUES - 1)], ensure_ascii=False).encode(encoding)
    assert refusal_of(read_document, body).message == "The body holds more than the limit of 100,000 JSON values."


def test_too_many_values_are_refused_before_they_are_built():
    body = json.dumps({"id": "c", "offers": [{}] * 200_000}).encode()
    with allocating_under(megabytes=1):
        refusal = refusal_of(parse_call, body)
    assert (refusal.status_code, refusal.code, refusal.field) == (413, "body_too_large", "offers")


def test_a_very_long_number_is_refused_in_plain_words():
    assert refusal_of(read_document, b"9" * 5000).message == "The body has a number of more than 4,300 digits."


@pytest.mark.parametrize("field", ["bcat", "acat", "badv", "bapp"])
def test_blocks_between_commas_count_towards_the_limit(field):
    refusal = refusal_of(parse_request, request_with(**{field: ["a," * 10_000 + "a"]}))
    assert refusal.message == f"{field} must be a list of at most 10,000 strings"


def test_a_block_list_may_be_as_long_as_the_limit():
    assert parse_request(request_with(bapp=["a,b"] * 5000)).blocked_apps == ["a", "b"] * 5000


def test_a_very_long_block_is_cut():
    assert parse_request(request_with(bapp=["a" * 5000])).blocked_apps == ["a" * 300]


def test_blocked_attributes_have_a_limit_of_their_own():
    refusal = refusal_of(parse_request, request_with(imp=[{"banner": {"battr": [1] * 501}}]))
    assert refusal.message == "imp[0] battr must be a list of at most 500 strings"


def test_international_blocks_are_limited_by_their_length():
    refusal = refusal_of(parse_request, request_with(badv=["é" * 60 + ".fr"] * 250))
    assert refusal.message == "badv may hold 15,000 characters in names that are not in ASCII"


def test_a_label_too_long_for_a_domain_is_not_respelt(monkeypatch):
    monkeypatch.delattr("idna.encode")
    assert ascii_name("é" * 64 + ".fr") == "é" * 64 + ".fr"


def test_a_list_of_long_categories_is_not_kept():
    long_ones = ["x" * 300] * 20
    assert category_list(long_ones) is not category_list(long_ones)


def test_too_many_section_ids_make_every_section_apply():
    document = {"regs": {"gpp_sid": "11," * 300_000}}
    with allocating_under(megabytes=4):
        assert read_signals(document, set(), is_for_children=False).gpp_sid == []


@pytest.mark.parametrize(
    ("domains", "is_too_large"),
    [(["bücher.example", "https://shop.example/" + "é" * 150], False), (["é" * 50 + ".fr"] * 2, True)],
)
def test_a_bids_international_domains_are_limited_by_their_length(domains, is_too_large):
    [bid] = read_bids(1, json.dumps({"seatbid": [{"bid": [{"adomain": domains}]}]}).encode())
    assert bid.is_too_large == is_too_large
