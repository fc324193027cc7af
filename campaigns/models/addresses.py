"""Checks the addresses in an ad."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import URLValidator

from campaigns.rules.destinations import is_deep_link, is_web_address

MOST_TRACKERS = 5
LONGEST_TAG_URL = 2000

validate_web_address = URLValidator(["http", "https"])


def validate_destination(url: str) -> None:
    if is_web_address(url):
        validate_web_address(url)
    elif not is_deep_link(url):
        raise ValidationError("Enter a valid URL: a web address, or an app's link such as myapp://sale.")


def validate_trackers(urls: Any) -> None:
    if not isinstance(urls, list) or not all(isinstance(url, str) for url in urls):
        raise ValidationError("This must be a list of URLs.")
    if len(urls) > MOST_TRACKERS:
        raise ValidationError(f"An ad may have {MOST_TRACKERS} of these at the most.")
    for url in urls:
        if len(url) > LONGEST_TAG_URL:
            raise ValidationError(f"A URL may be {LONGEST_TAG_URL:,} characters at the most.")
        if not _is_valid_address(url):
            raise ValidationError(f"{url[:40]!r} is not a web address. Of a pixel's tag, give only its src.")


def _is_valid_address(url: str) -> bool:
    try:
        validate_web_address(url)
    except ValidationError:
        return False
    return url.isprintable()
