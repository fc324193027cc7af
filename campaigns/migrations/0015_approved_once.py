from django.db import migrations, models

import campaigns.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0014_privacy"),
    ]

    operations = [
        migrations.AddField(
            model_name="app",
            name="was_approved",
            field=models.BooleanField(default=True, editable=False),
        ),
        migrations.AlterField(
            model_name="statement",
            name="credits",
            field=campaigns.models.fields.BalanceField(default=0),
        ),
        migrations.AlterField(
            model_name="statement",
            name="earnings",
            field=campaigns.models.fields.BalanceField(default=0),
        ),
        migrations.AlterField(
            model_name="statement",
            name="late_earnings",
            field=campaigns.models.fields.BalanceField(default=0),
        ),
        migrations.AlterField(
            model_name="statement",
            name="opening_balance",
            field=campaigns.models.fields.BalanceField(default=0),
        ),
        migrations.AlterField(
            model_name="statement",
            name="payout",
            field=campaigns.models.fields.BalanceField(default=0),
        ),
        migrations.AlterField(
            model_name="statement",
            name="returned",
            field=campaigns.models.fields.BalanceField(default=0),
        ),
    ]
