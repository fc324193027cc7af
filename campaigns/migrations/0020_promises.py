from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import campaigns.tenancy


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0019_image_size_help"),
    ]

    operations = [
        migrations.AddField(
            model_name="campaign",
            name="impression_goal",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Shown impressions that are promised over its dates. It never gets more.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="share_of_voice",
            field=models.DecimalField(
                blank=True,
                decimal_places=2,
                help_text="Instead of a goal: the percentage of matching requests that is promised.",
                max_digits=5,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(Decimal("0.01")),
                    django.core.validators.MaxValueValidator(100),
                ],
            ),
        ),
        migrations.AddField(
            model_name="requestsample",
            name="rival_worth",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name="campaign",
            name="end_time",
            field=models.TimeField(
                blank=True,
                help_text="On its end date. 00:00 is when that day begins, and blank is when it ends.",
                null=True,
            ),
        ),
        migrations.CreateModel(
            name="PromiseDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("requests", models.BigIntegerField()),
                ("placements", models.BigIntegerField()),
                ("displaced", models.BigIntegerField()),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="campaigns.campaign"
                    ),
                ),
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
                "constraints": [
                    models.UniqueConstraint(
                        fields=("tenant", "campaign", "day"), name="promise_day_once", nulls_distinct=False
                    )
                ],
            },
        ),
    ]
