"""Writes serving/openrtb/categories.json and the console's category names: python scripts/build_categories.py FOLDER

The folder holds IAB Tech Lab's taxonomies and mappings as TSV files, from its Taxonomies repository.
"""

import csv
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

CREDIT = "Ids, parents and mappings from IAB Tech Lab's content and ad product taxonomies, under CC BY 3.0."
OUTPUT = Path(__file__).parent.parent / "serving/openrtb/categories.json"
NAMES_OUTPUT = Path(__file__).parent.parent / "campaigns/reading/category_names.json"
NAMES_CREDIT = "Names from IAB Tech Lab's Content Taxonomy 1.0, under CC BY 3.0."
FILES = {
    "content": [f"content-taxonomy-{version}" for version in ("2.0", "2.1", "2.2", "3.0", "3.1")],
    "product_1": ["ad-product-taxonomy-1.0", "ad-product-taxonomy-1.1"],
    "product_2": ["ad-product-taxonomy-2.0"],
}
# IAB's mappings leave out the sensitive topics, which are what publishers block most. These pairs are our own.
SENSITIVE_AS_IAB = {
    "v9i3On": "IAB24 IAB25 IAB26",
    "Rm3SiT": "IAB25-3",
    "I4GWl6": "IAB25-2",
    "j9PaO9": "IAB25-4",
    "HxqYV1": "IAB25-5",
    "XtODT3": "IAB26-1",
    "8FD8nI": "IAB26-1",
    "mm3UXx": "IAB26-2 IAB26-4",
    "6i4dB6": "IAB26-3",
    "pg0WhF": "IAB8-5 IAB8-18 IAB9-9",
    "181": "IAB9-7 IAB25",  # Content 1.0 has no gambling, and the trade uses these two for it
}
SENSITIVE_AS_PRODUCTS = {
    "avbNf2": "1576",
    "pg0WhF": "1002 1049 1544",
    "Z7rJBM": "1262",
    "Rm3SiT": "1001",
    "181": "1361",
    "524": "1362",
    "ZJG29S": "1362",
    "480": "1365",
}

Pairs = Iterator[tuple[str, str]]


def rows(folder: Path, name: str) -> list[list[str]]:
    with (folder / f"{name}.tsv").open(encoding="utf-8-sig", newline="") as file:
        return [[cell.strip() for cell in row] + [""] * 9 for row in csv.reader(file, delimiter="\t")]


def parents(folder: Path, names: list[str]) -> dict[str, list[str]]:
    """A category keeps its id from one version to the next, and has every parent that it has ever had."""
    found: defaultdict[str, set[str]] = defaultdict(set)
    for name in names:
        for category, parent, *_ in rows(folder, name):
            if re.fullmatch(r"[0-9]+|[A-Za-z0-9]{6}", category):
                found[category] |= {parent} - {"", category}
    return {category: sorted(above & found.keys()) for category, above in found.items()}


def iab_id(written: str) -> str:
    return re.sub(r"^I?AB", "IAB", written)  # one row has lost its first letter


def spread(pairs: dict[str, str]) -> Pairs:
    return ((one, other) for one, others in pairs.items() for other in others.split())


def content_to_iab(folder: Path) -> Pairs:
    yield from ((row[3], iab_id(row[0])) for row in rows(folder, "content-1.0-to-content-2.0"))
    yield from ((row[0], row[1]) for row in rows(folder, "content-2.0-to-content-2.1"))
    yield from spread(SENSITIVE_AS_IAB)


def product_2_to_iab(folder: Path, id_of: dict[str, str]) -> Pairs:
    yield from ((row[3], iab_id(row[0])) for row in rows(folder, "content-1.0-to-ad-product-2.0"))
    ids_by_name = defaultdict(list)
    for row in rows(folder, "content-taxonomy-1.0"):
        ids_by_name[row[2]].append(row[0])
    for row in rows(folder, "ad-product-2.0-to-content-1.0"):
        named = ids_by_name[row[5]]  # some rows have the right name, and the id of a neighbour
        yield id_of.get(row[0].casefold(), ""), named[0] if len(named) == 1 else row[6]


def main(folder: Path) -> None:
    taxonomies = {taxonomy: parents(folder, names) for taxonomy, names in FILES.items()}
    first = [row[0] for row in rows(folder, "content-taxonomy-1.0") if re.fullmatch(r"IAB[\d-]+", row[0])]
    taxonomies["iab"] = {each: [each.partition("-")[0]] if "-" in each else [] for each in first}
    # The mappings from Ad Product 2.0 have the ids of its drafts, so their rows are matched by name.
    id_of = {row[2].casefold(): row[0] for row in rows(folder, "ad-product-taxonomy-2.0")}
    mappings = {
        ("content", "iab"): content_to_iab(folder),
        ("product_2", "iab"): product_2_to_iab(folder, id_of),
        ("content", "product_2"): spread(SENSITIVE_AS_PRODUCTS),
        ("product_2", "product_1"): (
            (id_of.get(row[0].casefold(), ""), row[6]) for row in rows(folder, "ad-product-2.0-to-1.1")
        ),
    }
    pairs = {
        f"{left} {right}": sorted(
            {pair for pair in found if pair[0] in taxonomies[left] and pair[1] in taxonomies[right]}
        )
        for (left, right), found in mappings.items()
    }
    table = {"credit": CREDIT, "parents": taxonomies, "pairs": pairs}
    OUTPUT.write_text(json.dumps(table, separators=(",", ":")) + "\n")
    names = {row[0]: row[2] for row in rows(folder, "content-taxonomy-1.0") if row[0] in taxonomies["iab"]}
    NAMES_OUTPUT.write_text(json.dumps({"credit": NAMES_CREDIT, "names": names}, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
