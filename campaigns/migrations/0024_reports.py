"""Adds the tables that reports read, and fills them. What was not recorded before is left unknown."""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import campaigns.models.fields
import campaigns.tenancy

COUNTERS = (
    "placements",
    "impressions",
    "clicks",
    "conversions",
    "revenue",
    "spend",
    "unbilled",
    "viewable_impressions",
    "starts",
    "first_quartiles",
    "midpoints",
    "third_quartiles",
    "completes",
    "skips",
    "errors",
)
WITH_SUPPLY = (*COUNTERS, "requests", "filled", "earnings")
BUYER = "exchange_id, advertiser_id"
AD = f"{BUYER}, budget_id, campaign_id, ad_id"
INVENTORY = "publisher_id, app_id, ad_unit_id, country, format, device"
BLOCK_DAYS = [28, 7, 1]
UNKNOWN = "'' AS format, '' AS device"


def sums(counters: tuple[str, ...]) -> str:
    return ", ".join(f"sum({name}) AS {name}" for name in counters)


def only(**amounts: str) -> str:
    return ", ".join(f"{amounts.get(name, 0)} AS {name}" for name in WITH_SUPPLY)


def fill(table: str, dimensions: str, counters: tuple[str, ...], block_days: list[int], *sources: str) -> str:
    return f"""
        INSERT INTO campaigns_{table} (tenant_id, days, day, {dimensions}, {", ".join(counters)})
        SELECT tenant_id, length, day - mod(day - DATE '0001-01-01', length) AS first_day, {dimensions}, {sums(counters)}
        FROM ({" UNION ALL ".join(sources)}) AS source, unnest(ARRAY{block_days}) AS length
        GROUP BY tenant_id, length, first_day, {dimensions}
        HAVING {" OR ".join(f"sum({name}) <> 0" for name in counters)}
    """


OWNERS = """(
    SELECT tenant_id, day, app_id, min(publisher_id) AS publisher_id FROM campaigns_appdelivery GROUP BY 1, 2, 3
) AS owner"""
DELIVERED = f"""
    SELECT delivery.*, {BUYER}, publisher_id, NULL::bigint AS ad_unit_id, {UNKNOWN}
    FROM campaigns_addelivery AS delivery
    LEFT JOIN {OWNERS} USING (tenant_id, day, app_id)
    JOIN campaigns_budget AS budget ON budget.id = budget_id
"""
DETAIL = "SELECT * FROM campaigns_deliverydetail"
AS_DELIVERED = only(**{name: name for name in COUNTERS})
AS_ASKED = only(requests="count", filled="count * (outcome = 'filled')::int")
BILLED = {
    "impressions": "impressions",
    "clicks": "clicks",
    "revenue": "earnings + margin",
    "spend": "earnings + margin + costs",
}
BY_HOUR = (
    f"SELECT tenant_id, day, hour, {AS_DELIVERED} FROM campaigns_addelivery",
    f"SELECT tenant_id, day, hour, {AS_ASKED} FROM campaigns_requests",
    # Earnings are never reported by the hour, so a day's may go in its first.
    f"""SELECT tenant_id, day, hour, {only(earnings="earnings")} FROM campaigns_appdelivery
    JOIN (SELECT tenant_id, day, min(hour) AS hour FROM campaigns_addelivery GROUP BY 1, 2) AS first USING (tenant_id, day)""",
)
BY_INVENTORY = (
    f"SELECT tenant_id, day, {INVENTORY}, {AS_DELIVERED} FROM campaigns_deliverydetail",
    f"SELECT tenant_id, day, NULL, NULL, NULL, '', {UNKNOWN}, {AS_ASKED} FROM campaigns_requests",
    # The publishers' books know the ad unit of some of that. It is added there, and taken from the unknown.
    f"""SELECT tenant_id, day, publisher_id, app_id, ad_unit_id, country, {UNKNOWN},
    {only(**BILLED, requests="requests", filled="filled", earnings="earnings")} FROM campaigns_appdelivery""",
    f"""SELECT tenant_id, day, owner.publisher_id, app_id, NULL, country, {UNKNOWN},
    {only(**{name: f"-({amount})" for name, amount in BILLED.items()})}
    FROM campaigns_appdelivery LEFT JOIN {OWNERS} USING (tenant_id, day, app_id)""",
    f"""SELECT tenant_id, day, NULL, NULL, NULL, '', {UNKNOWN}, {only(requests="-requests", filled="-filled")}
    FROM campaigns_appdelivery""",
)
DAYS_OF_INVENTORY = "SELECT * FROM campaigns_deliverybyinventory WHERE days = 1"
FILL = [
    fill("deliverydetail", f"{AD}, {INVENTORY}", COUNTERS, [1], DELIVERED),
    fill("deliverybyad", AD, COUNTERS, BLOCK_DAYS, DETAIL),
    fill("deliverybybuyer", f"{BUYER}, format, device", COUNTERS, [1], DETAIL),
    fill("deliverybyhour", "hour", WITH_SUPPLY, [1], *BY_HOUR),
    fill("deliverybyinventory", INVENTORY, WITH_SUPPLY, BLOCK_DAYS, *BY_INVENTORY),
    fill("deliverybypublisher", "publisher_id, format, device", WITH_SUPPLY, BLOCK_DAYS, DAYS_OF_INVENTORY),
]


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0023_import_columns"),
    ]

    operations = [
        migrations.CreateModel(
            name="DeliveryByAd",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("days", models.SmallIntegerField()),
                ("placements", models.BigIntegerField()),
                ("impressions", models.BigIntegerField()),
                ("clicks", models.BigIntegerField()),
                ("conversions", models.BigIntegerField()),
                ("revenue", models.BigIntegerField()),
                ("spend", models.BigIntegerField()),
                ("unbilled", models.BigIntegerField()),
                ("viewable_impressions", models.BigIntegerField()),
                ("starts", models.BigIntegerField()),
                ("first_quartiles", models.BigIntegerField()),
                ("midpoints", models.BigIntegerField()),
                ("third_quartiles", models.BigIntegerField()),
                ("completes", models.BigIntegerField()),
                ("skips", models.BigIntegerField()),
                ("errors", models.BigIntegerField()),
                (
                    "ad",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.ad",
                    ),
                ),
                (
                    "advertiser",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.advertiser",
                    ),
                ),
                (
                    "budget",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.budget",
                    ),
                ),
                (
                    "campaign",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.campaign",
                    ),
                ),
                (
                    "exchange",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.exchange",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["advertiser", "days", "day"], name="campaigns_d_adverti_728586_idx"),
                    models.Index(fields=["campaign", "days", "day"], name="campaigns_d_campaig_738e3c_idx"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tenant", "days", "day", "exchange", "advertiser", "budget", "campaign", "ad"),
                        name="delivery_by_ad_once",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DeliveryByBuyer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("days", models.SmallIntegerField()),
                ("placements", models.BigIntegerField()),
                ("impressions", models.BigIntegerField()),
                ("clicks", models.BigIntegerField()),
                ("conversions", models.BigIntegerField()),
                ("revenue", models.BigIntegerField()),
                ("spend", models.BigIntegerField()),
                ("unbilled", models.BigIntegerField()),
                ("viewable_impressions", models.BigIntegerField()),
                ("starts", models.BigIntegerField()),
                ("first_quartiles", models.BigIntegerField()),
                ("midpoints", models.BigIntegerField()),
                ("third_quartiles", models.BigIntegerField()),
                ("completes", models.BigIntegerField()),
                ("skips", models.BigIntegerField()),
                ("errors", models.BigIntegerField()),
                ("format", models.CharField(blank=True, max_length=20)),
                ("device", models.CharField(blank=True, max_length=20)),
                (
                    "advertiser",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.advertiser",
                    ),
                ),
                (
                    "exchange",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.exchange",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tenant", "days", "day", "exchange", "advertiser", "format", "device"),
                        name="delivery_by_buyer_once",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DeliveryByHour",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("days", models.SmallIntegerField()),
                ("placements", models.BigIntegerField()),
                ("impressions", models.BigIntegerField()),
                ("clicks", models.BigIntegerField()),
                ("conversions", models.BigIntegerField()),
                ("revenue", models.BigIntegerField()),
                ("spend", models.BigIntegerField()),
                ("unbilled", models.BigIntegerField()),
                ("viewable_impressions", models.BigIntegerField()),
                ("starts", models.BigIntegerField()),
                ("first_quartiles", models.BigIntegerField()),
                ("midpoints", models.BigIntegerField()),
                ("third_quartiles", models.BigIntegerField()),
                ("completes", models.BigIntegerField()),
                ("skips", models.BigIntegerField()),
                ("errors", models.BigIntegerField()),
                ("requests", models.BigIntegerField()),
                ("filled", models.BigIntegerField()),
                ("earnings", models.BigIntegerField()),
                ("hour", models.DateTimeField()),
                (
                    "tenant",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tenant", "days", "day", "hour"), name="delivery_by_hour_once", nulls_distinct=False
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DeliveryByInventory",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("days", models.SmallIntegerField()),
                ("placements", models.BigIntegerField()),
                ("impressions", models.BigIntegerField()),
                ("clicks", models.BigIntegerField()),
                ("conversions", models.BigIntegerField()),
                ("revenue", models.BigIntegerField()),
                ("spend", models.BigIntegerField()),
                ("unbilled", models.BigIntegerField()),
                ("viewable_impressions", models.BigIntegerField()),
                ("starts", models.BigIntegerField()),
                ("first_quartiles", models.BigIntegerField()),
                ("midpoints", models.BigIntegerField()),
                ("third_quartiles", models.BigIntegerField()),
                ("completes", models.BigIntegerField()),
                ("skips", models.BigIntegerField()),
                ("errors", models.BigIntegerField()),
                ("requests", models.BigIntegerField()),
                ("filled", models.BigIntegerField()),
                ("earnings", models.BigIntegerField()),
                ("format", models.CharField(blank=True, max_length=20)),
                ("device", models.CharField(blank=True, max_length=20)),
                ("country", models.CharField(blank=True, max_length=3)),
                (
                    "ad_unit",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.adunit",
                    ),
                ),
                (
                    "app",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.app",
                    ),
                ),
                (
                    "publisher",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.publisher",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["publisher", "days", "day"], name="campaigns_d_publish_690d1d_idx")],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tenant", "days", "day", "publisher", "app", "ad_unit", "country", "format", "device"),
                        name="delivery_by_inventory_once",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DeliveryByPublisher",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("days", models.SmallIntegerField()),
                ("placements", models.BigIntegerField()),
                ("impressions", models.BigIntegerField()),
                ("clicks", models.BigIntegerField()),
                ("conversions", models.BigIntegerField()),
                ("revenue", models.BigIntegerField()),
                ("spend", models.BigIntegerField()),
                ("unbilled", models.BigIntegerField()),
                ("viewable_impressions", models.BigIntegerField()),
                ("starts", models.BigIntegerField()),
                ("first_quartiles", models.BigIntegerField()),
                ("midpoints", models.BigIntegerField()),
                ("third_quartiles", models.BigIntegerField()),
                ("completes", models.BigIntegerField()),
                ("skips", models.BigIntegerField()),
                ("errors", models.BigIntegerField()),
                ("requests", models.BigIntegerField()),
                ("filled", models.BigIntegerField()),
                ("earnings", models.BigIntegerField()),
                ("format", models.CharField(blank=True, max_length=20)),
                ("device", models.CharField(blank=True, max_length=20)),
                (
                    "publisher",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.publisher",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["publisher", "days", "day"], name="campaigns_d_publish_47099d_idx")],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tenant", "days", "day", "publisher", "format", "device"),
                        name="delivery_by_publisher_once",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DeliveryDetail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("days", models.SmallIntegerField()),
                ("placements", models.BigIntegerField()),
                ("impressions", models.BigIntegerField()),
                ("clicks", models.BigIntegerField()),
                ("conversions", models.BigIntegerField()),
                ("revenue", models.BigIntegerField()),
                ("spend", models.BigIntegerField()),
                ("unbilled", models.BigIntegerField()),
                ("viewable_impressions", models.BigIntegerField()),
                ("starts", models.BigIntegerField()),
                ("first_quartiles", models.BigIntegerField()),
                ("midpoints", models.BigIntegerField()),
                ("third_quartiles", models.BigIntegerField()),
                ("completes", models.BigIntegerField()),
                ("skips", models.BigIntegerField()),
                ("errors", models.BigIntegerField()),
                ("format", models.CharField(blank=True, max_length=20)),
                ("device", models.CharField(blank=True, max_length=20)),
                ("country", models.CharField(blank=True, max_length=3)),
                (
                    "ad",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.ad",
                    ),
                ),
                (
                    "ad_unit",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.adunit",
                    ),
                ),
                (
                    "advertiser",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.advertiser",
                    ),
                ),
                (
                    "app",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.app",
                    ),
                ),
                (
                    "budget",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.budget",
                    ),
                ),
                (
                    "campaign",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.campaign",
                    ),
                ),
                (
                    "exchange",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.exchange",
                    ),
                ),
                (
                    "publisher",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.publisher",
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["advertiser", "day"], name="campaigns_d_adverti_94687f_idx"),
                    models.Index(fields=["campaign", "day"], name="campaigns_d_campaig_f8a1fe_idx"),
                    models.Index(fields=["app", "day"], name="campaigns_d_app_id_5509f8_idx"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=(
                            "tenant",
                            "days",
                            "day",
                            "exchange",
                            "advertiser",
                            "budget",
                            "campaign",
                            "ad",
                            "publisher",
                            "app",
                            "ad_unit",
                            "country",
                            "format",
                            "device",
                        ),
                        name="delivery_detail_once",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SavedView",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("report", models.CharField(max_length=20)),
                ("name", models.CharField(max_length=100, validators=[campaigns.models.fields.validate_name])),
                ("question", models.JSONField()),
                (
                    "schedule",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("", "Never"),
                            ("daily", "Every day"),
                            ("weekly", "Every Monday"),
                            ("monthly", "On the 1st of each month"),
                        ],
                        max_length=10,
                        verbose_name="email it to me",
                    ),
                ),
                (
                    "file_format",
                    models.CharField(
                        choices=[("csv", "CSV"), ("xlsx", "XLSX")],
                        default="csv",
                        max_length=4,
                        verbose_name="attach as",
                    ),
                ),
                ("next_email_on", models.DateField(db_index=True, editable=False, null=True)),
                (
                    "tenant",
                    models.ForeignKey(
                        default=campaigns.tenancy.scoped_tenant_id,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tenant", "user", "report", "name"), name="saved_view_once", nulls_distinct=False
                    )
                ],
            },
        ),
        migrations.RunSQL(tuple(FILL), migrations.RunSQL.noop),
    ]
