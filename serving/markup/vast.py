"""A stored ad as VAST, in the best version that the imp takes. Advertisers' text is always escaped."""

from html import escape

from campaigns.rules.catalog import AdRule, Rendition
from serving.markup.links import AdLinks
from serving.markup.vast_trackers import (
    cdata,
    click_tracker,
    error_tracker,
    impression_tracker,
    playback_trackers,
    viewable_tracker,
)
from serving.openrtb.formats import Video
from serving.tenants.creatives import VAST_VERSIONS, WRAPPER_VERSIONS, encoding_of, renditions_of

_HAS_SKIP_BUTTON = 16  # OpenRTB's creative attribute


def write_vast(ad: AdRule, links: AdLinks, wanted: Video, serving_id: str) -> str:
    """Each version's schema fixes the order of elements, and 4.0 changed it."""
    version = _best_version(VAST_VERSIONS, wanted)
    major = int(version[0])
    title = f"<AdTitle>{escape(ad.title or ad.name)}</AdTitle>"
    trackers = _ad_trackers(ad, links, major)
    linear = _linear(ad, links, wanted, major)
    if major < 4:
        details = title + trackers
        creative = f'<Creative id="{ad.id}" AdID="{ad.id}">{linear}</Creative>'
    else:
        ad_serving_id = "" if version == "4.0" else f"<AdServingId>{serving_id}</AdServingId>"
        details = trackers + ad_serving_id + title
        id_value = ' idValue="unknown"' if version == "4.0" else ""
        universal_id = f'<UniversalAdId idRegistry="unknown"{id_value}>unknown</UniversalAdId>'
        creative = f'<Creative id="{ad.id}" adId="{ad.id}">{linear}{universal_id}</Creative>'
    return _document(ad, version, "InLine", f"{details}<Creatives>{creative}</Creatives>")


def write_wrapper(ad: AdRule, links: AdLinks, wanted: Video) -> str:
    """Leads the player to a third party's VAST tag. It adds our trackers to that one's own."""
    version = _best_version(WRAPPER_VERSIONS, wanted)
    major = int(version[0])
    tag = f"<VASTAdTagURI>{cdata(ad.vast_url)}</VASTAdTagURI>"
    events = f"<TrackingEvents>{playback_trackers(links.impression, major)}</TrackingEvents>"
    count_only = f"{links.click}?redirect=0"  # the tag has its own click-through
    clicks = f"<VideoClicks>{''.join(map(click_tracker, [count_only, *ad.click_trackers]))}</VideoClicks>"
    creatives = f"<Creatives><Creative><Linear>{events}{clicks}</Linear></Creative></Creatives>"
    trackers = _ad_trackers(ad, links, major)
    content = tag + trackers + creatives if major < 4 else trackers + creatives + tag
    return _document(ad, version, "Wrapper", content)


def _best_version(versions: dict[int, str], wanted: Video) -> str:
    return next((name for code, name in versions.items() if code in wanted.protocols), "4.2")


def _document(ad: AdRule, version: str, kind: str, content: str) -> str:
    namespace = ' xmlns="http://www.iab.com/VAST"' if version.startswith("4") else ""
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><VAST version="{version}"{namespace}>'
        f'<Ad id="{ad.id}"><{kind}><AdSystem version="1">ssp-platform</AdSystem>{content}</{kind}></Ad></VAST>'
    )


def _ad_trackers(ad: AdRule, links: AdLinks, major: int) -> str:
    impressions = map(impression_tracker, [links.impression, *ad.impression_trackers])
    trackers = error_tracker(links.impression) + "".join(impressions)
    if major < 4:
        return trackers
    return f"{trackers}<ViewableImpression>{viewable_tracker(links.impression)}</ViewableImpression>"


def _linear(ad: AdRule, links: AdLinks, wanted: Video, major: int) -> str:
    duration = f"<Duration>{_clock(ad.duration or 0)}</Duration>"
    events = f"<TrackingEvents>{playback_trackers(links.impression, major)}</TrackingEvents>"
    click_trackers = "".join(map(click_tracker, ad.click_trackers))
    click_through = f"<ClickThrough>{cdata(links.click)}</ClickThrough>"
    click_links = click_through + click_trackers if major < 4 else click_trackers + click_through
    clicks = f"<VideoClicks>{click_links}</VideoClicks>"
    playable = [rendition for rendition in renditions_of(ad) if wanted.plays(encoding_of(rendition))]
    files = f"<MediaFiles>{''.join(_media_file(rendition, links) for rendition in playable)}</MediaFiles>"
    content = duration + events + clicks + files if major < 4 else events + duration + files + clicks
    offset = _skip_offset(ad, wanted) if major > 2 else None
    skip = "" if offset is None else f' skipoffset="{_clock(offset)}"'
    return f"<Linear{skip}>{content}</Linear>"


def _media_file(rendition: Rendition, links: AdLinks) -> str:
    mime, bitrate = encoding_of(rendition)
    source = links.file(rendition["file"]) if rendition["file"] else rendition["url"]
    attributes = f'delivery="progressive" type="{mime}" width="{rendition["width"]}" height="{rendition["height"]}"'
    if bitrate:
        attributes += f' bitrate="{bitrate}"'
    return f"<MediaFile {attributes}>{cdata(source)}</MediaFile>"


def _skip_offset(ad: AdRule, wanted: Video) -> int | None:
    """None if it must be watched to the end."""
    skipping = wanted.skipping
    if ad.skip_offset is None or skipping.is_allowed is False or _HAS_SKIP_BUTTON in wanted.blocked_attributes:
        return None
    offset = max(ad.skip_offset, skipping.earliest)
    return offset if (ad.duration or 0) > max(offset, skipping.shortest_ad) else None


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
