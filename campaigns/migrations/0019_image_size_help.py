import django.core.validators
from django.db import migrations, models

import campaigns.models.uploads


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0018_daily_caps"),
    ]

    operations = [
        migrations.AlterField(
            model_name="ad",
            name="image",
            field=models.FileField(
                blank=True,
                help_text="PNG, JPEG, GIF or WebP, up to 2 MB. For dense screens, state a smaller size than its own.",
                upload_to=campaigns.models.uploads.creative_path,
            ),
        ),
        migrations.AlterField(
            model_name="ad",
            name="width",
            field=models.PositiveSmallIntegerField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(4096),
                ],
            ),
        ),
    ]
