"""Seeded fuzzing. Work is counted in lines run, so that no test depends on the machine's speed."""

import random
import string
import sys

import pytest

from serving.privacy.bits import LONGEST_STRING
from tests.support.privacy import encoded, tcf, withheld

ALPHABET = string.ascii_letters + string.digits + "-_"
SEEDS = [
    tcf(restrictions=[(2, 0, 7)]),
    f"DBACMMA~{tcf()}~CVQVAAAAAABA.QA",
    "DBABrw~BVVVAAAAAWA~BUoAAABA",
    "DBABUYA~BQCA.AAA",
    "1YNN",
]
ODD_VALUES = [None, True, 1.5, -1, 10**30, "", "\0", "\ud800", "é", "٣", [], [[]], ["7", None], {}, {"a": 1}]
CORE_UP_TO_VENDORS = f"{2:06b}{0:0126b}{5:06b}{0:075b}"
ONE_VENDOR = f"0{9:016b}"


def mutated(rng):
    characters = list(rng.choice(SEEDS))
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(characters) + 1)
        characters[place : place + rng.randrange(3)] = rng.choices(ALPHABET + ".~= é\n", k=rng.randrange(3))
    return "".join(characters)


def test_no_input_raises():
    rng = random.Random(0)
    outcomes = set()
    for _ in range(20_000):
        value = mutated(rng) if rng.random() < 0.9 else rng.choice(ODD_VALUES)
        regs = {
            rng.choice(["gpp", "gpp", "us_privacy", "gdpr", "gpc"]): value,
            "gpp_sid": rng.choice([[2], [7], *ODD_VALUES]),
        }
        document = rng.choice([{"regs": regs}, {"regs": {"ext": regs}}, {"user": {"consent": value}}])
        outcomes.add(withheld(document).get("ids"))
    assert outcomes > {None, "tcf_unreadable", "tcf_vendor", "gpp_unreadable", "usnat_opt_out"}


def lines_run(document):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        withheld(document)
    finally:
        sys.settrace(before)
    return count


def widest_ranges(count):
    return {
        "user": {
            "consent": encoded(
                f"{CORE_UP_TO_VENDORS}{65535:016b}1{count:012b}" + f"1{1:016b}{65535:016b}" * count + "0" * 29
            )
        }
    }


def many_restrictions(count):
    restriction = f"{2:06b}01{1:012b}{ONE_VENDOR}"
    return {"user": {"consent": encoded(f"{CORE_UP_TO_VENDORS}{0:034b}{count:012b}" + restriction * count)}}


def many_sections(count):
    return {"regs": {"gpp": encoded(f"{3:06b}{1:06b}{count:012b}" + "011" * count) + "~A" * count}}


def a_range_of_countless_sections(count):
    return {"regs": {"gpp": encoded(f"{3:06b}{1:06b}{count:012b}" + f"111{'0' * 20}11" * count) + "~A"}}


@pytest.mark.parametrize("make", [widest_ranges, many_restrictions, many_sections, a_range_of_countless_sections])
def test_ten_times_the_input_is_at_most_ten_times_the_work(make):
    assert lines_run(make(2000)) <= 10 * lines_run(make(200))


@pytest.mark.parametrize("field", ["consent", "gpp"])
def test_a_string_past_the_limit_is_refused_unread(field):
    too_long = tcf() + "A" * LONGEST_STRING
    document = {"user": {field: too_long}, "regs": {field: too_long}}
    assert withheld(document)["ids"].endswith("_unreadable")
    assert lines_run(document) < 1000
