"""Adds a table that reports read, and fills it."""

import django.db.models.deletion
from django.db import migrations, models

AD = "exchange_id, advertiser_id, budget_id, campaign_id, ad_id, device"
COUNTERS = (
    "placements impressions clicks conversions revenue spend unbilled viewable_impressions "
    "starts first_quartiles midpoints third_quartiles completes skips errors"
)
SUMS = ", ".join(f"sum({name}) AS {name}" for name in COUNTERS.split())
FILL = f"""
    INSERT INTO campaigns_deliverybyadanddevice (tenant_id, days, day, {AD}, {", ".join(COUNTERS.split())})
    SELECT tenant_id, length, day - mod(day - DATE '0001-01-01', length) AS first_day, {AD}, {SUMS}
    FROM (SELECT tenant_id, day, {AD}, {SUMS} FROM campaigns_everydetail GROUP BY tenant_id, day, {AD}) AS by_day,
        unnest(ARRAY[28, 7, 1]) AS length
    GROUP BY tenant_id, length, first_day, {AD}
"""


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0029_packs"),
    ]

    operations = [
        migrations.CreateModel(
            name="DeliveryByAdAndDevice",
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
                ("device", models.CharField(blank=True, max_length=20)),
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
                    models.Index(fields=["advertiser", "days", "day"], name="campaigns_d_adverti_b9e006_idx"),
                    models.Index(fields=["campaign", "days", "day"], name="campaigns_d_campaig_8a3413_idx"),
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
                            "device",
                        ),
                        name="delivery_by_ad_and_device_once",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        migrations.RunSQL(FILL, migrations.RunSQL.noop),
    ]
