"""A small tenant, with a way to call the API as each of its roles."""

import io
import json
from datetime import date
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from PIL import Image

from campaigns.models import (
    Ad,
    Advertiser,
    ApiKey,
    App,
    Budget,
    Campaign,
    Exchange,
    Member,
    Publisher,
    Role,
    Tenant,
    User,
)
from campaigns.tenancy import tenant_scope
from campaigns.units.money import to_micros
from serving.books.drain import drain_all

DAY = date(2026, 1, 6)
LANDING = "https://shop.example.com/p?a=1&b=%20x+y#top"
NOON = "2026-01-06T12:00:00Z"


class World:
    """Exchanges x1 and x2, advertisers a1 and a2, publisher p1, and one budget: 100 for a1 on x1, unpaced."""

    def __init__(self, name, prefix="", **settings):
        with transaction.atomic():
            self.tenant = Tenant.objects.create(
                name=name, **{"sandbox": True, "policy": "greedy", "serve_unregistered_apps": True, **settings}
            )
            with tenant_scope(self.tenant.pk):
                self.x1, self.x2 = (Exchange.objects.create(name=f"{prefix}x{n}") for n in (1, 2))
                self.a1, self.a2 = (Advertiser.objects.create(name=f"{prefix}a{n}") for n in (1, 2))
                self.budget = self.add_budget(self.x1, self.a1, 100)
                self.p1 = Publisher.objects.create(name=f"{prefix}p1")
                self._parties = {
                    Role.EXCHANGE: {"exchange": self.x1},
                    Role.ADVERTISER: {"advertiser": self.a1},
                    Role.PUBLISHER: {"publisher": self.p1},
                }
                self.keys = {
                    role.value: ApiKey(name=prefix + role, role=role, **self._parties.get(role, {})).issue()
                    for role in Role
                }

    def add_budget(self, exchange, advertiser, units, **fields):
        fields = {"start_date": DAY, "pacing": "asap", **fields}
        return Budget.objects.create(
            exchange=exchange, advertiser=advertiser, amount=to_micros(Decimal(units)), **fields
        )

    def add_campaign(self, name="c", units=100, advertiser=None, ad=None, budget=None, **fields):
        """An approved 320x50 banner at 2 per thousand, on a budget of its own. Prices are in units."""
        prices = {price: to_micros(Decimal(fields.pop(price, 0))) for price in ("cpc", "cpa")}
        prices["cpm"] = to_micros(Decimal(fields.pop("cpm", 0 if fields.get("house") else 2)))
        with transaction.atomic():
            funds = self.add_budget(Exchange.direct(), advertiser or self.a1, units, **(budget or {}))
            campaign = Campaign(name=name, budget=funds, **prices, **fields)
            campaign.full_clean()
            campaign.save()
            content = {"format": "html", "html": "<b>Buy</b>", "width": 320, "height": 50, "landing_url": LANDING}
            campaign.ad = Ad(campaign=campaign, name=name, review="approved", **{**content, **(ad or {})})
            campaign.ad.full_clean()
            campaign.ad.save()
        return campaign

    def add_app(self, share=None, bundle="com.game", publisher=None, **fields):
        """Of p1, unless another is given. The role "public" gets a key that is bound to it."""
        app = App.objects.create(name=bundle, bundle=bundle, publisher=publisher or self.p1, **fields)
        if share is not None:
            app.publisher.set_revenue_share(Decimal(share))
        self.keys["public"] = ApiKey(name=bundle, role=Role.SUPPLY, app=app).issue()
        return app

    def auction(self, imp=None, query="", role="supply", at=NOON, http=None, **request):
        body = {
            "id": "r",
            "imp": [{"id": "1", "banner": {"w": 320, "h": 50}, **(imp or {})}],
            "app": {"bundle": "com.game"},
        }
        return self.call(
            "POST", f"/openrtb2/auction?{query}{f'&at={at}' * self.tenant.sandbox}", body | request, role, http
        )

    def bid(self, *args, **kwargs):
        """The one bid, or the reason that there is none."""
        response = self.auction(*args, **kwargs)
        assert response.status_code in (200, 204), (response.headers, response.content)
        return (
            response.get("X-No-Bid-Reason") or json.loads(response.content, parse_float=Decimal)["seatbid"][0]["bid"][0]
        )

    def change(self, record, **fields):
        for name, value in fields.items():
            setattr(record, name, value)
        record.save()

    def call(self, method, path, body=None, role="operator", http=None):
        data = body if isinstance(body, bytes | str) else "" if body is None else json.dumps(body)
        headers = {"Authorization": f"Bearer {self.keys.get(role, role)}"}
        return Client().generic(method, path, data, "application/json", headers=headers, **(http or {}))

    def api(self, method, route, body=None, role="operator"):
        """The answer of a management route that must succeed."""
        response = self.call(method, f"/api/v1/{route}", body, role)
        assert response.status_code < 300, response.content
        return response.json() if response.content else None

    def refusal(self, method, route, body=None, role="operator"):
        return self.call(method, f"/api/v1/{route}", body, role).json()["error"]

    def drain(self):
        with tenant_scope(self.tenant.pk):
            drain_all(self.tenant)

    def post(self, *offers, role="operator", at=NOON, **call):
        offers = [{"exchange": self.x1.name, "advertiser": self.a1.name, **offer} for offer in offers]
        at = at if self.tenant.sandbox else None
        return self.call("POST", "/api/v1/placements", {"at": at, "offers": offers, **call}, role)

    def reasons(self, *offers, **call):
        """None for each offer that is placed."""
        response = self.post(*offers, **call)
        assert response.status_code == 200, response.content
        return [decision["reason"] for decision in response.json()["decisions"]]

    def report(self, role="operator", query="from=2020-01-01&to=2099-01-01"):
        self.drain()
        return self.call("GET", f"/api/v1/reports/delivery?{query}", role=role).json()

    def console(self, role="operator"):
        user, is_new = User.objects.get_or_create(username=f"{self.tenant.name}-{role}".lower())
        if is_new:
            with tenant_scope(self.tenant.pk):
                Member.objects.create(user=user, role=role, **self._parties.get(role, {}))
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client


def fire(url, method="GET", at=None, **headers):
    """The response, with `result` set to whether it counted."""
    response = Client().generic(method, url + (f"?at={at}" if at else ""), headers=headers)
    response.result = response.get("X-Tracking-Result")
    return response


def picture(width=320, height=50, name="banner.png"):
    content = io.BytesIO()
    Image.new("RGB", (width, height), "teal").save(content, "PNG")
    return SimpleUploadedFile(name, content.getvalue())
