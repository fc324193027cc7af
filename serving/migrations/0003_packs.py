import datetime

import django.db.models.deletion
from django.db import migrations, models

import campaigns.tenancy
from campaigns.migrations._upgrading import STOP_EARLIER_DRAIN


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0029_packs"),
        ("serving", "0002_live_bids"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            database_operations=[STOP_EARLIER_DRAIN],
            state_operations=[migrations.AlterModelTable("draincursor", "serving_drained_to")],
        ),
        migrations.CreateModel(
            name="FoldedDays",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(max_length=20)),
                ("last_day", models.DateField(default=datetime.date(1, 1, 1))),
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
            ],
            options={
                "verbose_name_plural": "folded days",
                "constraints": [models.UniqueConstraint(fields=("tenant", "source"), name="folded_days_once")],
            },
        ),
    ]
