"""What the busy market's traffic leaves in the books, written in SQL. Import it once Django is set up."""

from benchmarks.busy_market import CLICK_RATE, rows_of
from campaigns.models import Tenant
from campaigns.models.delivery import COUNTERS
from serving.books.bulk import add_from_batch
from serving.books.delivery_tally import book_additions
from serving.books.rollups import rollup_additions

FIRST_COUNTERS = ("placements", "impressions", "clicks", "conversions", "revenue", "spend", "unbilled")  # version 1's
_FIGURES = {
    "placements": "shown",
    "impressions": "shown",
    "clicks": "clicks",
    "revenue": "shown * cpm / 1000 + clicks * cpc",
    "spend": "shown * cpm / 1000 + clicks * cpc",
}


def slices(days_ago: range, advertisers: int, shown: int, *, of_each: str, hours: int = 24) -> str:
    """A query for the delivery of some advertisers' campaigns: about `shown` in each hour, country and `of_each`."""
    inventory = {
        "app": "SELECT id AS app_id, NULL::bigint AS ad_unit_id, '' AS device FROM campaigns_app",
        "screen": "SELECT app_id, id AS ad_unit_id, device "
        "FROM campaigns_adunit, unnest(ARRAY['phone', 'tablet', 'computer']) AS device",
    }[of_each]
    return f"""
        SELECT tenant_id, day, hour, day AS horizon, (extract(epoch FROM hour) * 1000000)::bigint AS period_start,
            exchange_id, advertiser_id, budget_id, campaign_id, ad_id, NULL::bigint AS publisher_id, app_id, ad_unit_id,
            country, 'banner' AS format, device, false AS is_of_imps, NULL::bigint AS won_at,
            {", ".join(f"{_FIGURES.get(name, 0)} AS {name}" for name in COUNTERS)},
            shown AS requests, shown AS filled, 0 AS earnings
        FROM (
            SELECT ad.tenant_id, current_date - back AS day,
                (current_date - back + hours * interval '1 hour')::timestamptz AS hour,
                exchange_id, advertiser_id, budget_id, campaign_id, ad.id AS ad_id, cpm, cpc, inventory.*, country,
                1 + floor(random() * {2 * shown - 1})::bigint AS shown, (random() < {shown * CLICK_RATE})::int AS clicks
            FROM generate_series({days_ago[-1]}, {days_ago[0]}, -{days_ago.step}) AS back,
                generate_series(0, {hours - 1}) AS hours,
                campaigns_ad ad
                JOIN campaigns_campaign campaign ON campaign.id = campaign_id
                JOIN campaigns_budget budget ON budget.id = budget_id,
                jsonb_array_elements_text(targeting #> '{{country,include}}') AS country, ({inventory}) AS inventory
            WHERE advertiser_id IN (SELECT id FROM campaigns_advertiser ORDER BY id LIMIT {advertisers})
        ) AS drawn
    """


def add_totals(tenant: Tenant, query: str) -> None:
    """As today's drain would."""
    counted = {*COUNTERS, "requests", "filled"}
    add_from_batch(tenant, query, {}, [*book_additions(counted), *rollup_additions(counted)])
    _add_traffic("hour IS NOT NULL AND day > (SELECT coalesce(max(day), '2000-01-01') FROM campaigns_requests)")


def add_first_totals(query: str) -> None:
    """As version 1's drain would. The query has a row for each app."""
    counters = ", ".join(FIRST_COUNTERS)
    of_ad = "tenant_id, day, hour, budget_id, campaign_id, ad_id, app_id, country"
    rows_of(f"INSERT INTO campaigns_addelivery ({of_ad}, {counters}) SELECT {of_ad}, {counters} FROM ({query}) AS q")
    rows_of(
        f"""INSERT INTO campaigns_delivery (tenant_id, day, hour, horizon, period_start, budget_id, {counters})
        SELECT tenant_id, day, hour, day, hour, budget_id, {", ".join(f"sum({name})" for name in FIRST_COUNTERS)}
        FROM campaigns_addelivery GROUP BY tenant_id, day, hour, budget_id"""
    )
    _add_traffic("true")


def _add_traffic(new_rows: str) -> None:
    rows_of(
        f"""INSERT INTO campaigns_rejections
            (tenant_id, day, hour, exchange_id, advertiser_id, campaign_id, reason, offers)
        SELECT delivery.tenant_id, day, hour, exchange_id, advertiser_id, campaign.id, 'outbid', 11 * placements
        FROM campaigns_delivery delivery
        JOIN campaigns_budget budget ON budget.id = budget_id
        JOIN campaigns_campaign campaign USING (budget_id)
        WHERE {new_rows}"""
    )
    rows_of(
        f"""INSERT INTO campaigns_requests (tenant_id, day, hour, outcome, count)
        SELECT tenant_id, day, hour, 'filled', sum(placements)
        FROM campaigns_delivery WHERE {new_rows} GROUP BY 1, 2, 3"""
    )


def add_single_rows(count: int, first_days_ago: int, last_days_ago: int) -> None:
    """Placements and their impressions, as rows, evenly over those days."""
    span = f"interval '{first_days_ago - last_days_ago} days'"
    [(earlier,)] = rows_of("SELECT coalesce(max(id), 0) FROM campaigns_placement")
    rows_of(
        f"""INSERT INTO campaigns_placement (tenant_id, reference, at, budget_id, call, offer, ad, revenue, expense)
        SELECT tenant_id, to_hex((extract(epoch FROM at) * 1000)::bigint) || left(md5(n::text), 14) || '-0', at,
            budgets[1 + mod(n, cardinality(budgets))], '', '1', 'c' || mod(n, 100),
            2000 + mod(n, 977), 2000 + mod(n, 977)
        FROM (SELECT tenant_id, array_agg(id) AS budgets FROM campaigns_budget GROUP BY 1) AS own,
            generate_series(1, {count}) AS n,
            LATERAL (SELECT now() - interval '{first_days_ago} days' + {span} * n / {count} AS at) AS timed"""
    )
    rows_of(
        f"""INSERT INTO campaigns_event (tenant_id, reference, kind, at, budget_id, spend, unbilled, link_expires)
        SELECT tenant_id, reference, 'impression', at, budget_id, expense, 0, at + interval '1 hour'
        FROM campaigns_placement WHERE id > {earlier} ORDER BY id"""
    )
