"""A tenant with 10,000 campaigns and 90 days of delivery, written in SQL. Import it once Django is set up."""

from django.db import connection, transaction

from benchmarks.harness import COUNTRIES, many_campaigns
from campaigns.models import AdUnit, App, Publisher, Tenant
from campaigns.models.delivery import COUNTERS
from campaigns.tenancy import tenant_scope
from serving.books.rollups import roll_up_query

CAMPAIGNS = 10_000
ADVERTISERS = 100
DAYS = 90
PUBLISHERS = 10
APPS = 50
AD_UNITS = 200
SLICES_A_DAY = 2  # of each campaign: an hour, an ad unit, a country and a device, drawn at random

_FIGURES = {
    "placements": "shown + 5",
    "impressions": "shown",
    "clicks": "shown / 60",
    "revenue": "shown * cpm / 1000",
    "spend": "shown * cpm / 1000",
    "viewable_impressions": "shown * 7 / 10",
    "starts": "shown * (format = 'video')::int",
    "completes": "shown / 2 * (format = 'video')::int",
}
_COUNTERS = ", ".join(COUNTERS)
_INVENTORY = "publisher_id, app_id, ad_unit_id, country"
_SLICES = f"""
    CREATE TEMPORARY TABLE slices AS
    WITH drawn AS MATERIALIZED (
        SELECT ad.tenant_id, current_date - back AS day, exchange_id, advertiser_id, budget_id, campaign_id, cpm,
            ad.id AS ad_id,
            n * 24 / {SLICES_A_DAY} + floor(random() * 24 / {SLICES_A_DAY}) AS hours,
            (SELECT min(id) FROM campaigns_adunit) + floor(random() * {AD_UNITS})::int AS ad_unit_id,
            (ARRAY{list(COUNTRIES)})[1 + floor(random() * {len(COUNTRIES)})] AS country,
            (ARRAY['phone', 'tablet', 'computer'])[1 + floor(random() * 3)] AS device,
            1 + floor(random() * 200)::bigint AS shown
        FROM campaigns_ad ad
        JOIN campaigns_campaign campaign ON campaign.id = campaign_id
        JOIN campaigns_budget budget ON budget.id = budget_id,
        generate_series(0, {DAYS - 1}) back, generate_series(0, {SLICES_A_DAY - 1}) n
    )
    SELECT drawn.tenant_id, day, day::timestamptz + hours * interval '1 hour' AS hour, exchange_id, advertiser_id,
        budget_id, campaign_id, ad_id, {_INVENTORY}, format, device,
        {", ".join(f"{_FIGURES.get(name, 0)} AS {name}" for name in COUNTERS)},
        shown * 2 AS requests, shown + 5 AS filled, shown * cpm / 1000 * 7 / 10 AS earnings
    FROM drawn
    JOIN campaigns_adunit unit ON unit.id = ad_unit_id
    JOIN campaigns_app app ON app.id = app_id,
    LATERAL (SELECT (ARRAY['banner', 'video', 'native'])[1 + mod(ad_unit_id, 3)] AS format) AS of_unit
    ORDER BY day, hour
"""
_BOOKS = (
    f"""INSERT INTO campaigns_delivery (tenant_id, day, hour, horizon, period_start, budget_id, {_COUNTERS})
    SELECT tenant_id, day, hour, day, hour, budget_id, {_COUNTERS} FROM slices""",
    f"""INSERT INTO campaigns_addelivery
        (tenant_id, day, hour, budget_id, campaign_id, ad_id, app_id, country, {_COUNTERS})
    SELECT tenant_id, day, hour, budget_id, campaign_id, ad_id, app_id, country, {_COUNTERS} FROM slices""",
    f"""INSERT INTO campaigns_appdelivery
        (tenant_id, day, {_INVENTORY}, advertiser_id, requests, filled, impressions, clicks, earnings, margin, costs)
    SELECT tenant_id, day, {_INVENTORY}, advertiser_id, sum(requests), sum(filled), sum(impressions), sum(clicks),
        sum(earnings), sum(revenue - earnings), 0
    FROM slices GROUP BY tenant_id, day, {_INVENTORY}, advertiser_id ORDER BY day""",
    """INSERT INTO campaigns_rejections (tenant_id, day, hour, exchange_id, advertiser_id, campaign_id, reason, offers)
    SELECT tenant_id, day, hour, exchange_id, advertiser_id, campaign_id, 'outbid', 50 FROM slices""",
    """INSERT INTO campaigns_requests (tenant_id, day, hour, outcome, count)
    SELECT tenant_id, day, hour, outcome, sum(CASE outcome WHEN 'filled' THEN filled ELSE requests - filled END)
    FROM slices, unnest(ARRAY['filled', 'no_matching_ad']) outcome GROUP BY tenant_id, day, hour, outcome""",
    """INSERT INTO campaigns_invalidtraffic (tenant_id, day, hour, app_id, kind, reason, count)
    SELECT DISTINCT tenant_id, day, hour, app_id, 'click', 'bot', 1 FROM slices""",
    """INSERT INTO campaigns_placement (tenant_id, reference, at, budget_id, call, offer, ad, revenue, expense)
    SELECT tenant_id, lpad(row_number() OVER ()::text, 25, '0'), hour, budget_id, '', '1', '', 2000, 2000
    FROM slices LIMIT 1000000""",
    """INSERT INTO campaigns_event (tenant_id, reference, kind, at, budget_id, spend, unbilled, link_expires)
    SELECT tenant_id, reference, 'impression', at, budget_id, 2000, 0, at FROM campaigns_placement""",
)


def large_tenant() -> Tenant:
    """Every campaign has delivered on every day."""
    tenant = many_campaigns("Large", CAMPAIGNS, advertisers=ADVERTISERS)
    with transaction.atomic(), tenant_scope(tenant.pk), connection.cursor() as cursor:
        _add_inventory()
        cursor.execute("SET LOCAL work_mem = '512MB'")
        cursor.execute("SET LOCAL session_replication_role = replica")  # skips the checks of foreign keys
        cursor.execute("ANALYZE")
        cursor.execute("SELECT setseed(0)")
        cursor.execute(_SLICES)
        cursor.execute("ANALYZE slices")
        for statement in _BOOKS:
            cursor.execute(statement)
        # Four weeks at a time, so that the rows lie roughly in order of time, as the drain leaves them.
        for newest in reversed(range(0, DAYS, 28)):
            roll_up_query(tenant, f"SELECT * FROM slices WHERE current_date - day BETWEEN {newest} AND {newest + 27}")
    connection.cursor().execute("VACUUM ANALYZE")
    return tenant


def _add_inventory() -> None:
    publishers = Publisher.objects.bulk_create(Publisher(name=f"p{n}") for n in range(PUBLISHERS))
    apps = App.objects.bulk_create(
        App(name=f"app{n}", bundle=f"com.app{n}", publisher=publishers[n % PUBLISHERS]) for n in range(APPS)
    )
    AdUnit.objects.bulk_create(AdUnit(name=f"unit{n}", tag=f"unit{n}", app=apps[n % APPS]) for n in range(AD_UNITS))
