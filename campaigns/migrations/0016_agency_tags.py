import django.core.validators
from django.db import migrations, models

import campaigns.models.addresses


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0015_approved_once"),
    ]

    operations = [
        migrations.AddField(
            model_name="ad",
            name="click_trackers",
            field=models.JSONField(
                blank=True,
                db_default=[],
                default=list,
                help_text="Third parties' pixels, which load when the ad is clicked.",
                validators=[campaigns.models.addresses.validate_trackers],
            ),
        ),
        migrations.AddField(
            model_name="ad",
            name="fallback_url",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="For an app's link: where a device without that app lands.",
                max_length=1000,
                validators=[django.core.validators.URLValidator(["http", "https"])],
                verbose_name="web fallback",
            ),
        ),
        migrations.AddField(
            model_name="ad",
            name="impression_trackers",
            field=models.JSONField(
                blank=True,
                db_default=[],
                default=list,
                help_text="Third parties' pixels, which load when the ad is shown.",
                validators=[campaigns.models.addresses.validate_trackers],
            ),
        ),
        migrations.AddField(
            model_name="ad",
            name="vast_url",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="A third party's, instead of a file.",
                max_length=2000,
                validators=[django.core.validators.URLValidator(["http", "https"])],
                verbose_name="VAST tag",
            ),
        ),
        migrations.AlterField(
            model_name="ad",
            name="html",
            field=models.TextField(
                blank=True,
                help_text="Link to {click_url}, or another ad server's click macro. Without one, the whole banner is the link.",
                verbose_name="HTML",
            ),
        ),
        migrations.AlterField(
            model_name="ad",
            name="landing_url",
            field=models.CharField(
                help_text="A web page, or an app's or a store's link. Put {click_id} in it to receive the id for conversion postbacks, and send those with your API key.",
                max_length=1000,
                validators=[campaigns.models.addresses.validate_destination],
                verbose_name="landing page",
            ),
        ),
        migrations.AlterField(
            model_name="ad",
            name="width",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="An image's own by default. State half of it for dense screens.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(4096),
                ],
            ),
        ),
    ]
