from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0024_reports")]

    operations = [
        migrations.AddField(model_name="addelivery", name="last_won_at", field=models.DateTimeField(null=True)),
        migrations.AddField(
            model_name="rejections", name="lost_since_win", field=models.BigIntegerField(db_default=0, default=0)
        ),
    ]
