"""A small tenant, with a way to call the API as each of its roles."""

import json
from datetime import date

from django.db import transaction
from django.test import Client

from campaigns.models import Advertiser, ApiKey, Budget, Exchange, Member, Role, Tenant, User
from campaigns.money import MICROS
from campaigns.tenancy import tenant_scope
from serving.drain import drain_all

DAY = date(2026, 1, 6)
NOON = "2026-01-06T12:00:00Z"


class World:
    """Exchanges x1 and x2, advertisers a1 and a2, and one budget: 100 for a1 on x1, as fast as possible."""

    def __init__(self, name, prefix="", **settings):
        with transaction.atomic():
            self.tenant = Tenant.objects.create(name=name, **{"sandbox": True, "policy": "greedy", **settings})
            with tenant_scope(self.tenant.pk):
                self.x1, self.x2 = (Exchange.objects.create(name=f"{prefix}x{n}") for n in (1, 2))
                self.a1, self.a2 = (Advertiser.objects.create(name=f"{prefix}a{n}") for n in (1, 2))
                self.budget = self.add_budget(self.x1, self.a1, 100)
                self._parties = {Role.EXCHANGE: {"exchange": self.x1}, Role.ADVERTISER: {"advertiser": self.a1}}
                self.keys = {
                    role.value: ApiKey(name=prefix + role, role=role, **self._parties.get(role, {})).issue()
                    for role in Role
                }

    def add_budget(self, exchange, advertiser, units, **fields):
        fields = {"start_date": DAY, "pacing": "asap", **fields}
        return Budget.objects.create(exchange=exchange, advertiser=advertiser, amount=units * MICROS, **fields)

    def change(self, record, **fields):
        for name, value in fields.items():
            setattr(record, name, value)
        record.save()

    def call(self, method, path, body=None, role="operator"):
        data = body if isinstance(body, bytes | str) else "" if body is None else json.dumps(body)
        headers = {"Authorization": f"Bearer {self.keys.get(role, role)}"}
        return Client().generic(method, path, data, "application/json", headers=headers)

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
        with tenant_scope(self.tenant.pk):
            drain_all(self.tenant)
        return self.call("GET", f"/api/v1/reports/delivery?{query}", role=role).json()

    def console(self, role="operator"):
        user, is_new = User.objects.get_or_create(username=f"{self.tenant.name}-{role}".lower())
        if is_new:
            with tenant_scope(self.tenant.pk):
                Member.objects.create(user=user, role=role, **self._parties.get(role, {}))
        client = Client()
        client.force_login(user)
        return client
