"""Banner HTML. Advertisers' text is always escaped."""

import json
from html import escape

from campaigns.rules.catalog import AdRule
from serving.markup.links import AdLinks


def write_banner(ad: AdRule, links: AdLinks, *, has_own_link: bool) -> str:
    anchor = f'<a href="{links.click}" target="_blank" rel="noopener"'
    if ad.format == "image":
        image = f'<img src="{escape(links.file(ad.image))}" width="{ad.width}" height="{ad.height}"'
        content = f'{anchor}>{image} alt="{escape(ad.title or "Advertisement")}" style="display:block;border:0"></a>'
    elif has_own_link:
        content = ad.html
    else:
        cover = f'{anchor} aria-label="Advertisement" style="position:absolute;inset:0;z-index:2147483647"></a>'
        content = f'<div style="position:relative;width:{ad.width}px;height:{ad.height}px">{cover}{ad.html}</div>'
    if ad.click_trackers:
        content = _with_click_trackers(content, ad.click_trackers)
    for url in ad.impression_trackers:
        content = track_banner(content, escape(url))
    return track_banner(content, links.impression)


def _with_click_trackers(markup: str, urls: list[str]) -> str:
    """A fetch that is kept alive outlasts the page, which a click may replace."""
    options = "{mode:'no-cors',credentials:'include',keepalive:true}"
    script = f"if(event.target.closest('a'))for(const url of {json.dumps(urls)})fetch(url,{options})"
    return f'<div onclick="{escape(script)}">{markup}</div>'


def track_banner(markup: str, impression_url: str) -> str:
    """The pixel comes first, so that an unclosed tag cannot swallow it."""
    return f'<img src="{impression_url}" width="1" height="1" alt="" style="position:absolute;left:-9999px">{markup}'
