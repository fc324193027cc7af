import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0017_rotation_and_times"),
    ]

    operations = [
        migrations.AddField(
            model_name="campaign",
            name="daily_click_cap",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Ads that are already out may add a few.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="daily_impression_cap",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Blank is no cap.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1)],
            ),
        ),
    ]
