import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import campaigns.models.fields
import campaigns.tenancy


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0022_kept_uploads"),
    ]

    operations = [
        migrations.AlterField(
            model_name="campaign",
            name="daily_click_cap",
            field=campaigns.models.fields.CountField(
                blank=True,
                help_text="Ads that are already out may add a few.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
            ),
        ),
        migrations.AlterField(
            model_name="campaign",
            name="daily_impression_cap",
            field=campaigns.models.fields.CountField(
                blank=True,
                help_text="Blank is no cap.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
            ),
        ),
        migrations.AlterField(
            model_name="campaign",
            name="impression_goal",
            field=campaigns.models.fields.CountField(
                blank=True,
                help_text="Shown impressions that are promised over its dates. It never gets more.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
            ),
        ),
        migrations.CreateModel(
            name="ImportColumn",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("heading", models.CharField(max_length=200)),
                ("field", models.CharField(blank=True, max_length=40)),
                (
                    "advertiser",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="campaigns.advertiser",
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
                "abstract": False,
            },
        ),
    ]
