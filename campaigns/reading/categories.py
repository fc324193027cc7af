"""The categories of IAB's Content Taxonomy 1.0, which OpenRTB uses, by their ids or their names."""

import json
import re
from collections import defaultdict
from functools import cache
from importlib import resources

from campaigns.reading.words import by_spelling, plain

# By id. The file says where they come from.
NAMES: dict[str, str] = json.loads((resources.files(__package__) / "category_names.json").read_text())["names"]
_OTHER_NAMES = {
    "IAB1": "Entertainment",
    "IAB1-1": "Books",
    "IAB2": "Auto, Cars",
    "IAB6": "Family, Parenting",
    "IAB7": "Health, Fitness",
    "IAB8": "Food",
    "IAB9": "Hobbies",
    "IAB9-30": "Video Games, Games, Gaming",
    # A list splits the full name at its comma.
    "IAB11": "Law, Gov't & Politics, Government & Politics",
    "IAB13": "Finance",
    "IAB17": "Sport",
    "IAB18": "Style",
    "IAB19": "Technology, Tech",
    "IAB23": "Religion",
}
_ID = re.compile(r"IAB[ -]?([1-9][0-9]?)(?:-([1-9][0-9]?))?")


def read_category(text: str) -> str:
    if found := _ID.fullmatch(text.upper()):
        return f"IAB{found[1]}-{found[2]}" if found[2] else f"IAB{found[1]}"
    named = _by_name().get(plain(text), [])
    if len(named) > 1:
        raise ValueError(f"could mean {' or '.join(named)}")
    if not named:
        raise ValueError("is not an IAB category such as IAB9 or IAB9-30, or a name such as Sports")
    return named[0]


def is_in_taxonomy(category: str) -> bool:
    return category in NAMES


@cache
def _by_name() -> dict[str, list[str]]:
    """A name of the top tier means that, even where a subcategory has it too."""
    categories = defaultdict(list)
    for category, name in NAMES.items():
        categories[plain(name)].append(category)
    top_tier = {plain(name): category for category, name in NAMES.items() if "-" not in category}
    return categories | {name: [category] for name, category in (by_spelling(_OTHER_NAMES) | top_tier).items()}
