"""Where a click leads. It is sealed into the click's link, so nothing that is added to the link can change it."""

from typing import NamedTuple

from campaigns.rules.catalog import AdRule


class Destination(NamedTuple):
    url: str
    fallback: str = ""  # the web page for a deep link

    @classmethod
    def read(cls, written: str) -> "Destination":
        url, _, fallback = written.partition("\n")
        return cls(url, fallback)

    def __str__(self) -> str:
        return f"{self.url}\n{self.fallback}" if self.fallback else self.url


def destination_of(ad: AdRule) -> Destination:
    return Destination(ad.landing_url, "" if ad.web_page == ad.landing_url else ad.web_page)
