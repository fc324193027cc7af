"""Creates the demo's tenants and logins, once. Later starts find them as they were left."""

import secrets
from datetime import timedelta
from itertools import product

from django.db import transaction

from allocation.engine.planner import Job
from allocation.models import Run
from allocation.runs import run_now
from campaigns.models import Advertiser, ApiKey, App, Budget, Exchange, Member, Publisher, Role, Tenant, User
from campaigns.tenancy import tenant_scope
from campaigns.tenancy.keys import key_digest
from campaigns.units.money import MICROS
from ssp_platform.data_folder import DataFolder
from ssp_platform.demo.campaigns import BUDGET_DAYS, create_campaigns, create_supply, ensure_publishers, point_ads_at
from ssp_platform.demo.credentials import Credentials, TenantKeys
from ssp_platform.demo.market import APPS, BUSINESSES, SHARES, Business
from ssp_platform.demo.week import DAYS, simulate_week

LOGINS = {
    "demo-operator": "runs both tenants",
    "demo-advertiser": "one advertiser's view",
    "demo-exchange": "one exchange's view",
    "demo-publisher": "a publisher with two apps",
    "demo-publisher-2": "another, with one",
    "demo-admin": "administers the platform",
}


@transaction.atomic
def ensure_demo(folder: DataFolder, url: str, bidder_url: str) -> Credentials:
    saved = Credentials.read(folder)
    credentials = Credentials({name: _ensure_login(name, saved.passwords.get(name)) for name in LOGINS})
    saved_keys = {keys.name: keys for keys in saved.tenants}
    for business in BUSINESSES:
        keys = saved_keys.get(business.name, TenantKeys(business.name, "", "", ""))
        tenants = Tenant.objects.filter(uid=keys.uid) or Tenant.objects.filter(name=business.name)
        tenant = tenants.first() or _create_tenant(business)
        with tenant_scope(tenant.pk):
            point_ads_at(url)
            _connect_bidders(business, bidder_url)
            ensure_publishers()
            if business is BUSINESSES[0]:
                _seat_publishers()
            credentials.tenants.append(_working_keys(tenant, keys))
    credentials.write(folder)
    return credentials


def _connect_bidders(business: Business, url: str) -> None:
    """They bid on all but the first app, which the demo's phone uses for stored campaigns."""
    apps = ",".join(app.bundle for app in APPS[1:])
    habits = f"price=4&delay=10&rate=0.6&seat={business.buyers[1].name}", "price=2.5&delay=25&rate=0.8&seat=unmapped"
    for name, habit in zip(business.exchanges, habits, strict=True):
        exchange = Exchange.objects.filter(name=name).first()
        if exchange and (not exchange.bidder_url or exchange.bidder_url.endswith(apps)):
            exchange.bidder_url = f"{url}/bid?{habit}&apps={apps}"
            exchange.save()


def _ensure_login(username: str, password: str | None) -> str:
    user, is_new = User.objects.get_or_create(username=username, defaults={"is_superuser": username == "demo-admin"})
    if is_new or password is None:
        password = secrets.token_hex(8)
        user.set_password(password)
        user.save()
    return password


def _seat_publishers() -> None:
    for username, name in zip(("demo-publisher", "demo-publisher-2"), SHARES, strict=True):
        if publisher := Publisher.objects.filter(name=name).first():
            user = User.objects.get(username=username)
            Member.objects.get_or_create(user=user, defaults={"role": Role.PUBLISHER, "publisher": publisher})


def _working_keys(tenant: Tenant, saved: TenantKeys) -> TenantKeys:
    phones_app = App.objects.filter(bundle=APPS[0].bundle).first()
    return TenantKeys(
        name=saved.name,
        uid=tenant.uid,
        operator_key=_ensure_key(Role.OPERATOR, saved.operator_key),
        supply_key=_ensure_key(Role.SUPPLY, saved.supply_key),
        public_key=_ensure_key(Role.SUPPLY, saved.public_key, phones_app) if phones_app else "",
    )


def _ensure_key(role: Role, key: str, app: App | None = None) -> str:
    if ApiKey.objects.filter(digest=key_digest(key), revoked_at=None).exists():
        return key
    return ApiKey(name=f"Demo {app or role.value}", role=role, app=app).issue()


def _create_tenant(business: Business) -> Tenant:
    tenant = Tenant.objects.create(
        name=business.name,
        currency=business.currency,
        time_zone=business.time_zone,
        serve_unregistered_apps=True,
        is_simulated=True,
    )
    with tenant_scope(tenant.pk):
        start = tenant.today() - timedelta(days=DAYS)
        exchanges = {
            name: Exchange.objects.create(name=name, required_impressions=40_000) for name in business.exchanges
        }
        advertisers = {buyer.name: Advertiser.objects.create(name=buyer.name) for buyer in business.buyers}
        for exchange, buyer in product(exchanges.values(), business.buyers):
            Budget.objects.create(
                exchange=exchange,
                advertiser=advertisers[buyer.name],
                amount=buyer.daily_budget * BUDGET_DAYS * MICROS,
                daily_cap=buyer.daily_budget * MICROS,
                start_date=start,
                pacing=buyer.pacing,
            )
        create_supply(tenant)
        ensure_publishers()
        create_campaigns(business, advertisers, start)
        users = {user.username: user for user in User.objects.filter(username__in=LOGINS)}
        Member.objects.create(user=users["demo-operator"], role=Role.OPERATOR)
        if business is BUSINESSES[0]:
            advertiser = advertisers[business.buyers[1].name]
            exchange = exchanges[business.exchanges[0]]
            Member.objects.create(user=users["demo-advertiser"], role=Role.ADVERTISER, advertiser=advertiser)
            Member.objects.create(user=users["demo-exchange"], role=Role.EXCHANGE, exchange=exchange)
        simulate_week(tenant, business)
        run_now(tenant, Job.SOLVE, Run.Trigger.SCHEDULE)
    return tenant
