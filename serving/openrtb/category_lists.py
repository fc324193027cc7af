"""Lists of blocked or allowed categories, as they apply to ads of any taxonomy."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial

from serving.memo import LONGEST_KEY
from serving.openrtb.taxonomies import IAB, KNOWN, Category, category_of, covering, lineage, within

MOST_CACHED_CHARACTERS = LONGEST_KEY  # of one list. So every list that a memo keeps is shared


class _Expansion:
    def __init__(self, categories: tuple[Category, ...]) -> None:
        self._categories = categories

    @cached_property
    def allowed(self) -> frozenset[Category]:
        """In every taxonomy. An ad is allowed if its lineage has one of them."""
        translated = (within(category, taxonomy) for category in self._categories for taxonomy in _others(category))
        return frozenset(self._categories).union(*translated)

    @cached_property
    def blocked(self) -> frozenset[Category]:
        """Where another taxonomy has nothing as narrow as a block, it takes in something wider."""
        translated = (covering(category, taxonomy) for category in self._categories for taxonomy in _others(category))
        return self.allowed.union(*translated)


_cached_expansion = lru_cache(maxsize=500)(_Expansion)


class CategoryList:
    def __init__(self, written: Sequence[str], cattax: int | None, *, is_shared: bool = False) -> None:
        self.written = [each.upper() if each[:3].upper() == "IAB" else each for each in written]
        self.cattax = cattax
        self._categories = tuple(category_of(each, cattax) for each in written)
        # An expansion can take 200 kB. Memos keep shared lists, so only a cache of its own keeps theirs.
        self._own_expansion = None if is_shared else _Expansion(self._categories)

    def __bool__(self) -> bool:
        return bool(self.written)

    def __repr__(self) -> str:
        return f"CategoryList({self.written!r}, {self.cattax})"

    @property
    def allowed(self) -> frozenset[Category]:
        return self._expansion().allowed

    @property
    def blocked(self) -> frozenset[Category]:
        return self._expansion().blocked

    def _expansion(self) -> _Expansion:
        return self._own_expansion or _cached_expansion(self._categories)

    def can_judge(self, taxonomies: frozenset[str]) -> bool:
        """Whether an ad that declares categories in these can be shown to be outside the blocks."""
        return all(self._is_known_in(taxonomy) for taxonomy in taxonomies)

    def untranslated(self, taxonomy: str) -> list[str]:
        return [
            written
            for written, category in zip(self.written, self._categories, strict=True)
            if not covering(category, taxonomy) and not _is_a_house_code(category)
        ]

    def blocked_ids(self, taxonomy: str) -> set[str]:
        """For an exchange that is told of blocks in that taxonomy."""
        own = {
            written for written, each in zip(self.written, self._categories, strict=True) if each.taxonomy == taxonomy
        }
        others = [each for each in self._categories if each.taxonomy != taxonomy]
        translated = {found for each in others for found in covering(each, taxonomy) | within(each, taxonomy)}
        return own | {each.id for each in translated if translated.isdisjoint(lineage(each) - {each})}

    def _is_known_in(self, taxonomy: str) -> bool:
        return taxonomy in self._known_in if taxonomy in KNOWN else not self.untranslated(taxonomy)

    @cached_property
    def _known_in(self) -> set[str]:
        return {taxonomy for taxonomy in KNOWN if not self.untranslated(taxonomy)}


def category_list(written: Sequence[str], cattax: int | None = None) -> CategoryList:
    """An app sends the same list with every request, so it is worked out once."""
    listed = tuple(filter(None, written))
    is_small = len(",".join(listed)) <= MOST_CACHED_CHARACTERS
    return _cached_list(listed, cattax) if is_small else CategoryList(listed, cattax)


_cached_list = lru_cache(maxsize=500)(partial(CategoryList, is_shared=True))


def as_iab(written: Sequence[str], cattax: int | None) -> list[str]:
    """An app's or a page's own categories, in the taxonomy that targeting and OpenRTB 2.5 use."""
    return list(
        dict.fromkeys(found.id for each in written for found in sorted(covering(category_of(each, cattax), IAB)))
    )


def _others(category: Category) -> list[str]:
    return [taxonomy for taxonomy in KNOWN if taxonomy != category.taxonomy] if category.taxonomy in KNOWN else []


def _is_a_house_code(category: Category) -> bool:
    """Some exchanges put codes of their own, such as BSW1, among IAB's. No other taxonomy can mean those."""
    return category.taxonomy == IAB and not category.id.startswith("IAB")
