"""What the benchmarks that need servers share."""

import os
import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path


@contextmanager
def scratch_platform() -> Iterator[Path]:
    """Django, on embedded servers of its own that are thrown away afterwards."""
    with tempfile.TemporaryDirectory(prefix="ssp-bench-") as folder:
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        os.environ |= {"SSP_DATA_DIR": folder, "DJANGO_SETTINGS_MODULE": "ssp_platform.settings"}
        from ssp_platform import runtime

        with runtime.connected():
            runtime.migrate()
            yield Path(folder)


COUNTRIES = ("USA", "DEU", "GBR", "FRA", "BRA", "IND", "JPN", "CAN", "ESP", "ITA")
SYSTEMS = ("ios", "android")


def many_campaigns(name: str, count: int, advertisers: int = 100):
    """A live tenant. Each campaign has a deep, evenly paced budget, and targets countries, a system and categories."""
    from django.db import transaction

    from campaigns.models import Ad, Advertiser, Budget, Campaign, Exchange, Tenant
    from campaigns.tenancy import tenant_scope

    rng = random.Random(0)
    with transaction.atomic():
        tenant = Tenant.objects.create(name=name, serve_unregistered_apps=True)
        with tenant_scope(tenant.pk):
            payers = Advertiser.objects.bulk_create(Advertiser(name=f"a{n}") for n in range(advertisers))
            shared = {
                "exchange": Exchange.direct(),
                "start_date": tenant.today(),
                "end_date": tenant.today() + timedelta(days=30),
            }
            budgets = Budget.objects.bulk_create(
                Budget(advertiser=rng.choice(payers), name=f"c{n}", amount=10**13, may_overlap=True, **shared)
                for n in range(count)
            )
            campaigns = Campaign.objects.bulk_create(
                Campaign(
                    name=budget.name,
                    budget=budget,
                    cpm=rng.randrange(500, 5000) * 1000,
                    cpc=rng.choice([0, 100_000]),
                    targeting={
                        "country": {"include": rng.sample(COUNTRIES, 2)},
                        "os": {"include": [rng.choice(SYSTEMS)]},
                        "category": {"exclude": [f"IAB{rng.randint(1, 26)}"]},
                    },
                )
                for budget in budgets
            )
            content = {"format": "html", "width": 320, "height": 50, "review": "approved"}
            Ad.objects.bulk_create(
                Ad(campaign=c, name=c.name, html=_naming_its_targets(c), landing_url="https://shop.test/", **content)
                for c in campaigns
            )
    return tenant


def _naming_its_targets(campaign) -> str:
    """So that the load tool can tell whether an answer holds a right ad."""
    (system,) = campaign.targeting["os"]["include"]
    targets = [f"for:{country}-{system}" for country in campaign.targeting["country"]["include"]]
    return f"<b>Buy {' '.join(targets)}</b>"
