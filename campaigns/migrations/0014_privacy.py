import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0013_no_publisher_text"),
    ]

    operations = [
        migrations.AddField(
            model_name="app",
            name="coppa",
            field=models.BooleanField(
                default=False,
                help_text="No id, position or full address is kept or passed on.",
                verbose_name="for children (COPPA)",
            ),
        ),
        migrations.AddField(
            model_name="exchange",
            name="gvl_vendor_id",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Its id in the Global Vendor List. Without one, it gets no ids where GDPR applies.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(65535),
                ],
                verbose_name="TCF vendor id",
            ),
        ),
        migrations.AddField(
            model_name="exchange",
            name="needs_consent",
            field=models.BooleanField(
                default=False,
                help_text="Do not call it for a person whose ids it may not have.",
                verbose_name="call only with consent",
            ),
        ),
        migrations.AddField(
            model_name="exchange",
            name="openrtb_version",
            field=models.CharField(
                choices=[("2.5", "2.5"), ("2.6", "2.6")], default="2.6", max_length=3, verbose_name="OpenRTB version"
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="gvl_vendor_id",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Your own, if you have one. Frequency caps then need consent for it, under GDPR.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(65535),
                ],
                verbose_name="TCF vendor id",
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="require_adomain",
            field=models.BooleanField(
                default=False,
                help_text="A live bid with no adomain would pass every block of domains.",
                verbose_name="bids need a domain",
            ),
        ),
    ]
