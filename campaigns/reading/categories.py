"""The categories of IAB's Content Taxonomy 1.0, which OpenRTB uses, by their ids or their names."""

import re

from campaigns.reading.words import by_spelling, plain

# From IAB1: the name, and how many subcategories it has.
TOP_CATEGORIES = (
    ("Arts & Entertainment", 7),
    ("Automotive", 23),
    ("Business", 12),
    ("Careers", 11),
    ("Education", 15),
    ("Family & Parenting", 9),
    ("Health & Fitness", 45),
    ("Food & Drink", 18),
    ("Hobbies & Interests", 31),
    ("Home & Garden", 9),
    ("Law, Gov't & Politics", 5),
    ("News", 3),
    ("Personal Finance", 12),
    ("Society", 8),
    ("Science", 10),
    ("Pets", 7),
    ("Sports", 44),
    ("Style & Fashion", 6),
    ("Technology & Computing", 36),
    ("Travel", 27),
    ("Real Estate", 3),
    ("Shopping", 4),
    ("Religion & Spirituality", 10),
    ("Uncategorized", 0),
    ("Non-Standard Content", 7),
    ("Illegal Content", 4),
)
_OTHER_NAMES = {
    "IAB1": "Entertainment",
    "IAB1-1": "Books & Literature, Books",
    "IAB1-4": "Humor",
    "IAB1-5": "Movies",
    "IAB1-6": "Music",
    "IAB1-7": "Television",
    "IAB2": "Auto, Cars",
    "IAB6": "Family, Parenting",
    "IAB7": "Health, Fitness",
    "IAB8": "Food",
    "IAB8-5": "Cocktails/Beer",
    "IAB8-18": "Wine",
    "IAB9": "Hobbies",
    "IAB9-5": "Board Games/Puzzles",
    "IAB9-7": "Card Games",
    "IAB9-23": "Photography",
    "IAB9-30": "Video & Computer Games, Video Games, Games, Gaming",
    # A list splits the full name at its comma.
    "IAB11": "Law, Gov't & Politics, Government & Politics",
    "IAB11-4": "Politics",
    "IAB13": "Finance",
    "IAB14-1": "Dating",
    "IAB15-10": "Weather",
    "IAB17": "Sport",
    "IAB18": "Style",
    "IAB18-1": "Beauty",
    "IAB18-3": "Fashion",
    "IAB19": "Technology, Tech",
    "IAB23": "Religion",
    "IAB25-3": "Pornography",
}
_BY_NAME = by_spelling(_OTHER_NAMES) | {
    plain(name): f"IAB{number}" for number, (name, _) in enumerate(TOP_CATEGORIES, 1)
}
_ID = re.compile(r"IAB[ -]?([1-9][0-9]?)(?:-([1-9][0-9]?))?")


def read_category(text: str) -> str:
    if found := _ID.fullmatch(text.upper()):
        return f"IAB{found[1]}-{found[2]}" if found[2] else f"IAB{found[1]}"
    if category := _BY_NAME.get(plain(text)):
        return category
    raise ValueError("is not an IAB category such as IAB9 or IAB9-30, or a name such as Sports")


def is_in_taxonomy(category: str) -> bool:
    found = _ID.fullmatch(category)
    if found is None or int(found[1]) > len(TOP_CATEGORIES):
        return False
    _, subcategories = TOP_CATEGORIES[int(found[1]) - 1]
    return int(found[2] or 0) <= subcategories
