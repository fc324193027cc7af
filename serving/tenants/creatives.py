from campaigns.models.uploads import media_type, video_type
from campaigns.rules.catalog import AdRule, Rendition
from campaigns.rules.destinations import app_in_store_link
from serving.openrtb.creative import Creative, Encoding, Media, Size

VAST_VERSIONS = {13: "4.2", 11: "4.1", 7: "4.0", 3: "3.0", 2: "2.0"}  # that we write, by OpenRTB protocol, best first
WRAPPER_VERSIONS = {14: "4.2", 12: "4.1", 8: "4.0", 6: "3.0", 5: "2.0"}
MEDIA_OF_FORMAT = {"image": Media.BANNER, "html": Media.BANNER, "video": Media.VIDEO, "native": Media.NATIVE}


def creative_of(ad: AdRule) -> Creative:
    """A stored ad, described as a live bid's is."""
    media = MEDIA_OF_FORMAT[ad.format]
    renditions = renditions_of(ad)
    encodings = frozenset(map(encoding_of, renditions))
    video_urls = [ad.vast_url] if ad.is_vast_tag else [rendition["url"] for rendition in renditions]
    return Creative(
        key=str(ad.id),
        media=media,
        content=ad.html if ad.format == "html" else "",
        loaded_urls=[*video_urls, *ad.impression_trackers, *ad.click_trackers],
        size=Size(ad.width or 0, ad.height or 0),
        mimes=frozenset([encoding.mime for encoding in encodings] if media is Media.VIDEO else [_banner_mime(ad)]),
        encodings=encodings,
        protocols=frozenset(WRAPPER_VERSIONS if ad.is_vast_tag else VAST_VERSIONS),
        duration=ad.duration or 0,
        is_linear=True,
        attributes=frozenset(map(int, ad.attributes)),
        declared_categories=ad.categories,
        addresses=[ad.domain, ad.web_page],
        app=ad.advertised_app or app_in_store_link(ad.landing_url),
    )


def renditions_of(ad: AdRule) -> list[Rendition]:
    """All of a video's files, its own first."""
    if ad.format != "video" or ad.is_vast_tag:
        return []
    own = Rendition(file=ad.video, url=ad.video_url, width=ad.width or 0, height=ad.height or 0, bitrate=ad.bitrate)
    return [own, *ad.renditions]


def encoding_of(rendition: Rendition) -> Encoding:
    return Encoding(video_type(rendition["file"] or rendition["url"]), rendition["bitrate"] or 0)


def _banner_mime(ad: AdRule) -> str:
    return media_type(ad.image) if ad.format == "image" else "text/html"
