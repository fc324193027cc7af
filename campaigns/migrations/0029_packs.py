"""Adds the tables of packs, and the views over packed totals. No stored row is read or moved."""

import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models

import campaigns.tenancy
from campaigns.migrations._upgrading import STOP_EARLIER_DRAIN

RECORD_PACKS = """
    CREATE TABLE campaigns_recordpack (
        tenant_id bigint NOT NULL,
        last_id bigint NOT NULL,
        first_id bigint NOT NULL,
        latest_at timestamptz NOT NULL,
        day date NOT NULL,
        size integer NOT NULL,
        log varchar(10) NOT NULL,
        labels integer[] NOT NULL,
        data bytea NOT NULL,
        PRIMARY KEY (tenant_id, log, last_id, day)
    ) PARTITION BY LIST (day);
    ALTER TABLE campaigns_recordpack ALTER data SET STORAGE EXTERNAL, ALTER labels SET STORAGE EXTERNAL;
    CREATE TABLE campaigns_recordpack_unfiled PARTITION OF campaigns_recordpack FOR VALUES IN ('9999-01-01');
    CREATE TABLE campaigns_recordpack_sandboxes PARTITION OF campaigns_recordpack FOR VALUES IN ('9999-01-02');
    CREATE INDEX ON campaigns_recordpack_sandboxes USING gin (labels);
"""
COUNTERS = (
    "placements impressions clicks conversions revenue spend unbilled viewable_impressions "
    "starts first_quartiles midpoints third_quartiles completes skips errors"
)


def view(name: str, source: str, is_whole: str, key: str, packed: str) -> str:
    keys = ", ".join(["id", "tenant_id", "day", *key.split()])
    dimensions = [f"{each}::text" if each in ("country", "format", "device") else each for each in packed.split()]
    counters = COUNTERS.split()
    return f"""
        CREATE VIEW campaigns_{name} AS
        SELECT {keys}, {", ".join(dimensions + counters)} FROM campaigns_{source} WHERE {is_whole}
        UNION ALL
        SELECT {keys}, {", ".join(dimensions + [f"coalesce({each}, 0)" for each in counters])} FROM (
            SELECT {keys}, {", ".join(f"unnest({each}) AS {each}" for each in packed.split() + counters)}
            FROM campaigns_packedtotals WHERE source = '{source}'
        ) AS unpacked
    """


AD = "budget_id campaign_id ad_id"
INVENTORY = "publisher_id app_id ad_unit_id country format device"
VIEWS = [
    view("everybudgethour", "delivery", "hour IS NOT NULL", "budget_id", "hour"),
    view("everyadhour", "addelivery", "hour IS NOT NULL", AD, "hour app_id country"),
    view("everydetail", "deliverydetail", "days = 1", f"exchange_id advertiser_id {AD}", INVENTORY),
]


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0028_events_by_expiry"),
    ]

    operations = [
        STOP_EARLIER_DRAIN,
        migrations.CreateModel(
            name="EveryAdHour",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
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
                ("country", models.CharField(max_length=3)),
                ("hour", models.DateTimeField()),
            ],
            options={
                "abstract": False,
                "managed": False,
            },
        ),
        migrations.CreateModel(
            name="EveryBudgetHour",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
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
                ("hour", models.DateTimeField()),
            ],
            options={
                "abstract": False,
                "managed": False,
            },
        ),
        migrations.CreateModel(
            name="EveryDetail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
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
                ("country", models.CharField(max_length=3)),
                ("format", models.CharField(max_length=20)),
                ("device", models.CharField(max_length=20)),
            ],
            options={
                "abstract": False,
                "managed": False,
            },
        ),
        migrations.CreateModel(
            name="OpenLinks",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_expires", models.DateTimeField()),
                ("data", models.BinaryField()),
            ],
            options={
                "verbose_name_plural": "open links",
            },
        ),
        migrations.CreateModel(
            name="PackedTotals",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(max_length=20)),
                ("day", models.DateField()),
                ("exchange_id", models.BigIntegerField(null=True)),
                ("advertiser_id", models.BigIntegerField(null=True)),
                ("budget_id", models.BigIntegerField(null=True)),
                ("campaign_id", models.BigIntegerField(null=True)),
                ("ad_id", models.BigIntegerField(null=True)),
                (
                    "hour",
                    django.contrib.postgres.fields.ArrayField(base_field=models.DateTimeField(), null=True, size=None),
                ),
                (
                    "publisher_id",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "app_id",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "ad_unit_id",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "country",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), null=True, size=None),
                ),
                (
                    "format",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), null=True, size=None),
                ),
                (
                    "device",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), null=True, size=None),
                ),
                (
                    "placements",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "impressions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "clicks",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "conversions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "revenue",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "spend",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "unbilled",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "viewable_impressions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "starts",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "first_quartiles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "midpoints",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "third_quartiles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "completes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "skips",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
                (
                    "errors",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(null=True), null=True, size=None
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "packed totals",
            },
        ),
        migrations.AlterField(
            model_name="addelivery",
            name="ad",
            field=models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.ad",
            ),
        ),
        migrations.AlterField(
            model_name="addelivery",
            name="app",
            field=models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.app",
            ),
        ),
        migrations.AlterField(
            model_name="addelivery",
            name="budget",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.budget",
            ),
        ),
        migrations.AlterField(
            model_name="addelivery",
            name="campaign",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.campaign",
            ),
        ),
        migrations.AlterField(
            model_name="addelivery",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="addelivery",
            name="tenant",
            field=models.ForeignKey(
                default=campaigns.tenancy.scoped_tenant_id,
                db_constraint=False,
                db_index=False,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AlterField(
            model_name="biddercalls",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="period_start",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="invalidtraffic",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="latency",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="notices",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="rejections",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="requests",
            name="hour",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="openlinks",
            name="tenant",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddField(
            model_name="packedtotals",
            name="tenant",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                editable=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="campaigns.tenant",
            ),
        ),
        migrations.AddIndex(
            model_name="openlinks",
            index=models.Index(fields=["tenant", "last_expires"], name="open_links_by_expiry"),
        ),
        migrations.AddIndex(
            model_name="packedtotals",
            index=models.Index(fields=["tenant", "source", "day"], name="packed_totals_by_day"),
        ),
        migrations.SeparateDatabaseAndState(
            database_operations=[migrations.RunSQL(RECORD_PACKS, "DROP TABLE campaigns_recordpack")],
            state_operations=[
                migrations.CreateModel(
                    name="RecordPack",
                    fields=[
                        (
                            "pk",
                            models.CompositePrimaryKey(
                                "tenant",
                                "log",
                                "last_id",
                                "day",
                                blank=True,
                                editable=False,
                                primary_key=True,
                                serialize=False,
                            ),
                        ),
                        ("log", models.CharField(max_length=10)),
                        ("last_id", models.BigIntegerField()),
                        ("day", models.DateField()),
                        ("first_id", models.BigIntegerField()),
                        ("latest_at", models.DateTimeField()),
                        ("size", models.IntegerField()),
                        (
                            "labels",
                            django.contrib.postgres.fields.ArrayField(base_field=models.IntegerField(), size=None),
                        ),
                        ("data", models.BinaryField()),
                    ],
                    options={
                        "abstract": False,
                    },
                ),
                migrations.AddField(
                    model_name="recordpack",
                    name="tenant",
                    field=models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="campaigns.tenant",
                    ),
                ),
            ],
        ),
        migrations.RunSQL(
            tuple(VIEWS), "DROP VIEW campaigns_everybudgethour, campaigns_everyadhour, campaigns_everydetail"
        ),
    ]
