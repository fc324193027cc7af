"""Turns a row's cells into an ad, which then waits for approval like any other. Use the tenant's scope."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.html import format_html

from campaigns.models import Ad, Campaign
from campaigns.models.addresses import validate_web_address
from campaigns.rules.destinations import is_web_address
from campaigns.units.names import MAX_NAME_LENGTH
from ssp_platform.imports.ad_cells import CLICK_TRACKERS, CONTENT, IMPRESSION_TRACKERS, READERS

# By the ad's field, where the column has another name.
_COLUMNS = {
    "name": "ad",
    "html": "ad_tag",
    "title": "headline",
    "domain": "advertised_domain",
    "categories": "ad_categories",
    "width": "dimensions",
    "height": "dimensions",
    "video": "video_url",
}
_FOR_ANY_FORMAT = ("name", "domain", "categories", "weight")
_FOR_FORMAT = {
    Ad.Format.HTML: ("html",),
    Ad.Format.VIDEO: ("vast_url", "video_url", "duration", "skip_offset"),
    Ad.Format.NATIVE: ("title", "body", "sponsor", "call_to_action"),
}
_FOR_VIDEO_ALONE = ("duration", "skip_offset")


def save_ad(campaign: Campaign, cells: Mapping[str, str]) -> Ad:
    """The cells are those that are not blank. Raises ValidationError, by column."""
    ad = _build(campaign, _read(cells))
    if not ad.landing_url:
        raise ValidationError({"landing_url": "is needed, since clicks and publishers' block lists go by it"})
    try:
        ad.full_clean(exclude=["tenant", "campaign"], validate_constraints=False)
    except ValidationError as error:
        problems = {_column_of(field, cells): texts for field, texts in error.message_dict.items()}
        raise ValidationError(problems) from None
    _refuse_twin(ad, is_named="ad" in cells)
    ad.save()
    return ad


def _read(cells: Mapping[str, str]) -> dict[str, Any]:
    cells = _with_one_content(cells)
    is_video = "vast_url" in cells or "video_url" in cells
    values = {}
    problems = {}
    for column, text in cells.items():
        try:
            if "\0" in text:
                raise ValueError("holds a NUL character")
            if is_video or column not in _FOR_VIDEO_ALONE:  # a plan's Duration may be its flight's
                values[column] = READERS[column](text)
        except ValueError as problem:
            problems[column] = str(problem)
    if problems:
        raise ValidationError(problems)
    return values


def _with_one_content(cells: Mapping[str, str]) -> dict[str, str]:
    cells = dict(cells)
    if "iframe_tag" in cells:  # an agency's sheet has the same ad in both forms
        cells.setdefault("ad_tag", cells.pop("iframe_tag"))
    first, *others = (column for column in CONTENT if column in cells)
    if others:
        raise ValidationError({others[0]: f"is a second ad beside this row's {first}; give each a row of its own"})
    if is_web_address(cells.get("ad_tag", "")):  # one column often holds banners' tags and videos'
        if "duration" not in cells:
            raise ValidationError({"ad_tag": "is a URL. A banner needs HTML here, and a VAST tag needs a duration"})
        cells["vast_url"] = cells.pop("ad_tag")
    return cells


def _build(campaign: Campaign, values: dict[str, Any]) -> Ad:
    if "image_url" in values:
        values["ad_tag"] = _image_tag(values)
    ad_format = _format_of(values)
    ad = Ad(campaign=campaign, format=ad_format)
    for field in (*_FOR_ANY_FORMAT, *_FOR_FORMAT[ad_format]):
        if (column := _COLUMNS.get(field, field)) in values:
            setattr(ad, field, values[column])
    if ad_format != Ad.Format.NATIVE:
        ad.width, ad.height = values.get("dimensions", (None, None))
    ad.name = ad.name or f"{campaign.name[: MAX_NAME_LENGTH - 20]} {_size_of(ad) or ad_format}"
    ad.landing_url, ad.fallback_url = _destinations(values)
    ad.impression_trackers = [url for column in IMPRESSION_TRACKERS for url in values.get(column, ())]
    ad.click_trackers = [url for column in CLICK_TRACKERS for url in values.get(column, ())]
    return ad


def _format_of(values: Mapping[str, Any]) -> Ad.Format:
    if "ad_tag" in values:
        return Ad.Format.HTML
    return Ad.Format.NATIVE if "headline" in values else Ad.Format.VIDEO


def _image_tag(values: Mapping[str, Any]) -> str:
    """We fetch nothing, so an image that is hosted elsewhere runs as HTML."""
    try:
        validate_web_address(values["image_url"])
    except ValidationError as error:
        raise ValidationError({"image_url": error.messages}) from None
    width, height = values.get("dimensions", ("", ""))
    return str(format_html('<img src="{}" width="{}" height="{}" alt="">', values["image_url"], width, height))


def _destinations(values: Mapping[str, Any]) -> tuple[str, str]:
    """Where a click leads, and its fallback. Beside a deep link, the landing page is the fallback."""
    landing_url = values.get("landing_url", "")
    fallback_url = values.get("fallback_url", "")
    if "deep_link" not in values:
        return landing_url, fallback_url
    if landing_url and fallback_url and landing_url != fallback_url:
        raise ValidationError({"fallback_url": "differs from the landing page, and a deep link has one fallback"})
    return values["deep_link"], fallback_url or landing_url


def _column_of(field: str, cells: Mapping[str, str]) -> str:
    column = _COLUMNS.get(field, field)
    if column == "landing_url" and "deep_link" in cells:
        return "deep_link"
    if column in ("fallback_url", "vast_url") and column not in cells:
        return "landing_url" if column == "fallback_url" else "ad_tag"
    return column


def _refuse_twin(ad: Ad, *, is_named: bool) -> None:
    """Importing a file twice, or again with a corrected tag, must not leave two ads running."""
    content = () if is_named else ("html", "vast_url", "video_url", "title", "landing_url")
    identity = {field: getattr(ad, field) for field in ("campaign", "name", "width", "height", *content)}
    if Ad.objects.filter(**identity).exists():
        raise ValidationError({"ad": "this campaign has one like it already"})


def _size_of(ad: Ad) -> str:
    return f"{ad.width}x{ad.height}" if ad.width else ""


def describe_ad(ad: Ad) -> dict[str, Any]:
    return {
        "name": ad.name,
        "format": str(ad.format),
        "content": ad.html or ad.vast_url or ad.video_url or ad.title,
        "size": _size_of(ad),
        "duration": ad.duration,
        "landing_url": ad.landing_url,
        "fallback_url": ad.fallback_url,
        "impression_trackers": ad.impression_trackers,
        "click_trackers": ad.click_trackers,
        "weight": ad.weight,
        "macros": ad.macros.known,
    }


def ad_warnings(ad: Ad) -> list[str]:
    warnings = []
    if unknown := ad.macros.unknown:
        warnings.append(f"These macros are not known, and will be served as they stand: {', '.join(unknown)}.")
    sizes = ad.campaign.targeting.get("size", {}).get("include")
    if sizes and ad.format == Ad.Format.HTML and _size_of(ad) not in sizes:
        warnings.append(f"Its campaign targets only {', '.join(sizes)}, so this ad will seldom run.")
    if ad.weight != 1 and ad.campaign.rotation == "even":
        warnings.append("Its campaign rotates evenly, so its weight has no effect.")
    return warnings
