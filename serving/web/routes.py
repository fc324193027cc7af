"""The serving routes. Both servers match these first, so that they skip the console's middleware."""

from typing import Any, cast

from django.urls import path, re_path

from serving.tracking.links import Kind
from serving.web.openrtb import AuctionView
from serving.web.placements import PlacementsView
from serving.web.prebid import CacheView, StatusView
from serving.web.tag import TagView
from serving.web.tracking import TrackingView
from serving.web.vast import VastView
from serving.web.views import ServingView

urlpatterns = [
    path("openrtb2/auction", AuctionView.as_view()),
    path("api/v1/placements", PlacementsView.as_view()),
    re_path(
        rf"^t/(?P<tenant>[0-9a-f]{{12}})/(?P<kind>{'|'.join(Kind)})/(?P<token>.*)\Z",
        TrackingView.as_view(),
    ),
    path("vast", VastView.as_view()),
    path("tag.js", TagView.as_view()),
    path("cache", CacheView.as_view()),
    path("status", StatusView.as_view()),
    path("status/", StatusView.as_view(schema=None)),  # as iOS asks for it
]
_ROUTES = [(url.pattern.regex, cast(Any, url.callback).view_class) for url in urlpatterns]


def find_view(request_path: str) -> tuple[ServingView, dict[str, str]] | None:
    """A new view for one call, with the values in its path. None if it is not a serving route."""
    for pattern, view_class in _ROUTES:
        if found := pattern.match(request_path[1:]):
            return view_class(), found.groupdict()
    return None
