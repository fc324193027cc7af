"""IAB's taxonomies of categories: each one's parents, and its equivalents in the others."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from importlib import resources
from typing import NamedTuple

IAB = "iab"  # Content 1.0: OpenRTB's default, and what stored ads and apps use
CONTENT = "content"  # 2.0 to 3.1, which share their ids
PRODUCT_1 = "product_1"
PRODUCT_2 = "product_2"
KNOWN = (IAB, CONTENT, PRODUCT_1, PRODUCT_2)
_BY_CATTAX = {1: IAB, 2: CONTENT, 3: PRODUCT_1, 5: CONTENT, 6: CONTENT, 7: CONTENT, 8: PRODUCT_2, 9: CONTENT}
# The mappings join the taxonomies in this order, so a translation passes through those that lie between.
_CHAIN = (CONTENT, IAB, PRODUCT_2, PRODUCT_1)
_CACHED = 20_000


class Category(NamedTuple):
    taxonomy: str
    id: str


_Links = Mapping[Category, list[Category]]


class _Table:
    def __init__(self) -> None:
        stored = json.loads((resources.files("serving.openrtb") / "categories.json").read_text())
        self.spelled: dict[Category, Category] = {}  # by its id in lower case
        self.parents: defaultdict[Category, list[Category]] = defaultdict(list)
        self.children: defaultdict[Category, list[Category]] = defaultdict(list)
        self.equivalents: defaultdict[Category, list[Category]] = defaultdict(list)
        for taxonomy, parents_by_id in stored["parents"].items():
            for category_id, parent_ids in parents_by_id.items():
                category = Category(taxonomy, category_id)
                self.spelled[Category(taxonomy, category_id.lower())] = category
                for parent in (Category(taxonomy, each) for each in parent_ids):
                    self.parents[category].append(parent)
                    self.children[parent].append(category)
        for taxonomies, pairs in stored["pairs"].items():
            for pair in pairs:
                one, other = map(Category, taxonomies.split(), pair)
                self.equivalents[one].append(other)
                self.equivalents[other].append(one)
        self.listed = frozenset(self.spelled.values())


table = cache(_Table)


def taxonomy_of(cattax: int | None) -> str:
    """One that we have no table of goes by its number."""
    return _BY_CATTAX.get(cattax or 1, str(cattax))


def category_of(written: str, cattax: int | None) -> Category:
    """Senders often leave `cattax` out or get it wrong, so an id that shows its own taxonomy goes by that."""
    if written[:3].upper() == "IAB":
        return Category(IAB, written.upper())
    taxonomy = taxonomy_of(cattax)
    likely = Category(CONTENT if taxonomy == IAB else taxonomy, written.lower())
    return table().spelled.get(likely) or Category(taxonomy, written)


@lru_cache(maxsize=_CACHED)
def lineage(category: Category) -> frozenset[Category]:
    """It, and all above it."""
    if category.taxonomy == IAB:  # whose ids name their parents, even those that IAB never listed
        return frozenset([category, Category(IAB, category.id.partition("-")[0])])
    return _reached(category, table().parents)


def within(category: Category, taxonomy: str) -> frozenset[Category]:
    """What another taxonomy has for it, or for anything below it."""
    if category in table().listed:
        return _within(category, taxonomy)
    return frozenset([category] if category.taxonomy == taxonomy else ())


def covering(category: Category, taxonomy: str) -> frozenset[Category]:
    """The narrowest that another taxonomy has for all of it. Empty if it cannot be translated."""
    if category.taxonomy == taxonomy:
        return frozenset([category])
    if category.taxonomy == IAB and category not in table().listed:
        category = Category(IAB, category.id.partition("-")[0])
    return _covering(category, taxonomy) if category in table().listed else frozenset()


# Only listed categories are cached, so that a long list of made-up ones pushes nothing out.
@lru_cache(maxsize=_CACHED)
def _within(category: Category, taxonomy: str) -> frozenset[Category]:
    return _translated(_reached(category, table().children), taxonomy, widens=False)


@lru_cache(maxsize=_CACHED)
def _covering(category: Category, taxonomy: str) -> frozenset[Category]:
    return _translated([category], taxonomy, widens=True)


def _reached(start: Category, links: _Links) -> frozenset[Category]:
    found = {start}
    waiting = [start]
    while waiting:
        new = set(links.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return frozenset(found)


def _translated(categories: Iterable[Category], target: str, *, widens: bool) -> frozenset[Category]:
    found: set[Category] = set()
    for category in categories:
        if category.taxonomy == target:
            found.add(category)
        elif direct := _equivalents(category, target):
            found |= direct
        elif target == PRODUCT_1 and (products := _equivalents(category, PRODUCT_2)):
            found |= _translated(products, target, widens=widens)
        elif category.taxonomy in _CHAIN and target in _CHAIN:
            here = _CHAIN.index(category.taxonomy)
            next_taxonomy = _CHAIN[here + 1 if _CHAIN.index(target) > here else here - 1]
            step = _nearest_equivalents(category, next_taxonomy) if widens else _equivalents(category, next_taxonomy)
            found |= _translated(step, target, widens=widens)
    return frozenset(found)


def _equivalents(category: Category, taxonomy: str) -> set[Category]:
    return {each for each in table().equivalents.get(category, ()) if each.taxonomy == taxonomy}


def _nearest_equivalents(category: Category, taxonomy: str) -> set[Category]:
    """Its own, or else those of the nearest above it that have some."""
    level = {category}
    while level:
        if found := {each for member in level for each in _equivalents(member, taxonomy)}:
            return found
        level = {parent for member in level for parent in _parents_of(member)}
    return set()


def _parents_of(category: Category) -> Iterable[Category]:
    return lineage(category) - {category} if category.taxonomy == IAB else table().parents.get(category, ())
