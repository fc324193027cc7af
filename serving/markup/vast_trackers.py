"""Our links as VAST elements. They hold no macros: iOS drops a URL with one left in, and the schemas refuse it."""

from serving.markup.links import event_link

# The kind of link for each of VAST's events.
_PLAYBACK_IN_VAST_2 = {
    "start": "start",
    "firstQuartile": "first_quartile",
    "midpoint": "midpoint",
    "thirdQuartile": "third_quartile",
    "complete": "complete",
}
_PLAYBACK = _PLAYBACK_IN_VAST_2 | {"skip": "skip"}


def impression_tracker(impression_url: str) -> str:
    return f"<Impression>{cdata(impression_url)}</Impression>"


def click_tracker(url: str) -> str:
    return f"<ClickTracking>{cdata(url)}</ClickTracking>"


def error_tracker(impression_url: str) -> str:
    return f"<Error>{cdata(event_link(impression_url, 'error'))}</Error>"


def viewable_tracker(impression_url: str) -> str:
    return f"<Viewable>{cdata(event_link(impression_url, 'viewable'))}</Viewable>"


def playback_trackers(impression_url: str, major_version: int) -> str:
    events = _PLAYBACK if major_version > 2 else _PLAYBACK_IN_VAST_2
    return "".join(
        f'<Tracking event="{event}">{cdata(event_link(impression_url, kind))}</Tracking>'
        for event, kind in events.items()
    )


def cdata(url: str) -> str:
    return f"<![CDATA[{url.replace(']]>', '%5D%5D%3E')}]]>"
