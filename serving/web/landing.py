"""Takes a person who clicked to the ad's destination."""

from html import escape

from django.http import HttpResponse

from campaigns.rules.destinations import ascii_url
from serving.tracking.destinations import Destination

_HEADERS = {"Referrer-Policy": "no-referrer"}
# A server cannot know whether an app is installed. If one opens, this page is hidden before its time is up.
_TRY_THE_APP = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width"><title>Opening…</title>
<body style="font:1.2em system-ui;text-align:center;margin-top:30vh">
<p><a id="app" href="{url}">Open the app</a></p><p><a id="web" href="{fallback}">Continue on the web</a></p>
<script>
const fallback = setTimeout(() => location.replace(document.getElementById("web").href), 2000);
document.addEventListener("visibilitychange", () => document.hidden && clearTimeout(fallback));
location.href = document.getElementById("app").href;
</script></body></html>"""


def lead_to(destination: Destination) -> HttpResponse:
    url = ascii_url(destination.url)
    if not destination.fallback:
        return HttpResponse(status=302, headers={"Location": url, **_HEADERS})
    page = _TRY_THE_APP.format(url=escape(url), fallback=escape(ascii_url(destination.fallback)))
    return HttpResponse(page, headers=_HEADERS)
