import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0016_agency_tags"),
    ]

    operations = [
        migrations.AddField(
            model_name="ad",
            name="weight",
            field=models.PositiveSmallIntegerField(
                blank=True,
                db_default=1,
                default=1,
                help_text="Its part of its campaign's placements, unless that rotates evenly.",
                validators=[django.core.validators.MinValueValidator(1)],
            ),
        ),
        migrations.AddField(
            model_name="app",
            name="forbid_repeats",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Leave an ad space empty, rather than show an ad twice in one request.",
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="end_time",
            field=models.TimeField(blank=True, help_text="On its end date. Blank is the end of that day.", null=True),
        ),
        migrations.AddField(
            model_name="campaign",
            name="more_frequency_caps",
            field=models.JSONField(
                blank=True, db_default=[], default=list, help_text="Such as 1 per hour, 10 per week. All of them apply."
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="rotation",
            field=models.CharField(
                blank=True,
                choices=[("results", "By results"), ("even", "Evenly"), ("weighted", "By weight")],
                db_default="results",
                default="results",
                help_text="How its ads share its placements.",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="campaign",
            name="start_time",
            field=models.TimeField(blank=True, help_text="On its start date, in the tenant's time zone.", null=True),
        ),
    ]
