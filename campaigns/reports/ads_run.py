"""The ads that have lately run in a publisher's apps. It holds no price, and none of an advertiser's own names."""

from datetime import timedelta
from typing import NamedTuple

from django.db.models import Max, Sum

from campaigns.models import Ad, AdBlock, App, EveryDetail, LiveAdPlacements, Publisher
from campaigns.rules.targeting import bare_domain

DAYS = LiveAdPlacements.KEPT_DAYS
MOST_LISTED = 1000  # of stored ads, and of live ones


class AdRun(NamedTuple):
    ad: str  # what a block names
    domain: str
    placements: int
    block: int | None  # its id
    stored: Ad | None  # only while it is approved, since an edit may have made it into anything


def ads_run(publisher: Publisher) -> list[AdRun]:
    """Those that ran most come first. A blocked ad stays listed, so that it can be let back in."""
    recent: dict[str, object] = {"app__in": list(App.objects.filter(publisher=publisher).values_list("pk", flat=True))}
    if not publisher.tenant.sandbox:  # whose clock may be on any day
        recent["day__gt"] = publisher.tenant.today() - timedelta(days=DAYS)
    delivered = EveryDetail.objects.filter(ad__isnull=False, **recent)
    stored = delivered.values_list("ad").annotate(total=Sum("placements"))
    stored_counts = dict(stored.order_by("-total")[:MOST_LISTED])
    live = LiveAdPlacements.objects.filter(**recent).values_list("ad").annotate(Max("domain"), total=Sum("count"))
    blocks = dict(AdBlock.objects.filter(publisher=publisher).values_list("ad", "pk"))

    runs = [
        AdRun(ad=key, domain=domain, placements=count, block=blocks.pop(key, None), stored=None)
        for key, domain, count in live.order_by("-total")[:MOST_LISTED]
    ]
    for ad in Ad.objects.filter(pk__in=stored_counts):
        run = AdRun(
            ad=str(ad.pk),
            domain=ad.domain or bare_domain(ad.web_page),
            placements=stored_counts[ad.pk],
            block=blocks.pop(str(ad.pk), None),
            stored=ad if ad.review == Ad.Review.APPROVED else None,
        )
        runs.append(run)
    runs += [AdRun(ad=key, domain="", placements=0, block=pk, stored=None) for key, pk in blocks.items()]
    return sorted(runs, key=lambda run: (-run.placements, run.ad))
