import random

import pytest

from serving.openrtb.category_lists import as_iab, category_list
from serving.openrtb.taxonomies import KNOWN, category_of, lineage, table

CATTAX = dict(zip(KNOWN, (1, 7, 3, 8), strict=True))


def is_blocked(block, blocks_cattax, declared, declared_cattax):
    blocks = category_list([block], blocks_cattax)
    category = category_of(declared, declared_cattax)
    return not blocks.blocked.isdisjoint(lineage(category)) or not blocks.can_judge(frozenset([category.taxonomy]))


@pytest.mark.parametrize(
    "case",
    [
        ("v9i3On", 7, "Rm3SiT", 7),
        ("V9I3ON", 6, "Rm3SiT", 9),
        ("211", 7, "IAB8-5", 1),
        ("210", 2, "iab8-18", None),
        ("211", None, "IAB8-5", 7),
        ("IAB8-5", 1, "211", 7),
        ("IAB8", 1, "1004", 8),
        ("1002", 8, "IAB8-18", 1),
        ("1002", 8, "211", 7),
        ("1002", 8, "650", 3),
        ("IAB25-3", 1, "Rm3SiT", 7),
        ("Rm3SiT", 7, "IAB25-3", 1),
        ("IAB25", 1, "1362", 8),
        ("avbNf2", 7, "1578", 8),
        ("x", 501, "x", 501),
        *(("1361", 8, gambling, 7) for gambling in ("181", "524", "480", "ZJG29S")),
        ("1362", 8, "524", 7),
        ("181", 7, "1362", 8),
        ("181", 7, "1349", 3),
        ("IAB8-99", 1, "211", 7),
    ],
    ids=str,
)
def test_a_block_reaches_its_children_and_its_equivalents(case):
    assert is_blocked(*case)


@pytest.mark.parametrize(
    "case",
    [
        ("Rm3SiT", 7, "v9i3On", 7),
        ("483", 7, "IAB8-5", 1),
        ("1002", 8, "IAB17", 1),
        ("IAB8-5", 1, "215", 7),
        ("IAB25", 1, "483", 7),
        ("IAB1", 1, "IAB10-1", 1),
        ("BSW1", 1, "483", 7),
        ("x", 501, "y", 501),
        ("181", 7, "IAB2", 1),
        ("1002", 8, "IAB8-6", 1),
    ],
    ids=str,
)
def test_it_leaves_other_ads_alone(case):
    assert not is_blocked(*case)


@pytest.mark.parametrize("case", [("x", 501, "IAB1", 1), ("IAB1", 1, "x", 501), ("brand new", 9, "IAB1", 1)], ids=str)
def test_a_block_that_cannot_be_translated_refuses_the_ad(case):
    assert is_blocked(*case)


def test_every_first_taxonomy_block_can_be_told_to_the_usual_others():
    everything = category_list([each.id for each in table().spelled.values() if each.taxonomy == "iab"])
    assert everything.untranslated("content") == everything.untranslated("product_2") == []


def test_a_block_always_stops_what_a_mapping_calls_the_same_and_all_below_that():
    rng = random.Random(0)
    for block in rng.sample(sorted(table().equivalents), 500):
        for same in table().equivalents[block]:
            declared = rng.choice([same, *table().children.get(same, ())])
            assert is_blocked(block.id, CATTAX[block.taxonomy], declared.id, CATTAX[declared.taxonomy])


def test_an_apps_categories_are_targeted_in_the_first_taxonomy():
    assert as_iab(["483", "iab9"], 7) == ["IAB17", "IAB9"]
