from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0025_losing_runs"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="deliverydetail",
            index=models.Index(fields=["publisher", "day"], name="campaigns_d_publish_d12069_idx"),
        ),
    ]
