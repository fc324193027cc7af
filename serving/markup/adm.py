"""A winner's `adm`, whatever its format."""

from campaigns.rules.catalog import AdRule
from serving.markup.banner import track_banner, write_banner
from serving.markup.links import AdLinks
from serving.markup.live_vast import track_vast
from serving.markup.native import track_native, write_native
from serving.markup.vast import write_vast, write_wrapper
from serving.openrtb.creative import Media
from serving.openrtb.imp import Imp


def stored_markup(ad: AdRule, imp: Imp, links: AdLinks, serving_id: str, *, has_own_link: bool) -> str:
    """Its macros are filled already."""
    if ad.is_vast_tag and imp.video:
        return write_wrapper(ad, links, imp.video)
    if ad.format == "video" and imp.video:
        return write_vast(ad, links, imp.video, serving_id)
    if ad.format == "native" and imp.native:
        return write_native(ad, links, imp.native.request)
    return write_banner(ad, links, has_own_link=has_own_link)


def live_markup(markup: str, media: Media, imp: Imp, impression_url: str) -> str:
    """A bid's own markup, with our links added."""
    if media is Media.NATIVE and imp.native:
        return track_native(markup, impression_url, imp.native.request)
    if media is Media.VIDEO:
        return track_vast(markup, impression_url)
    return track_banner(markup, impression_url)
