from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0020_promises"),
    ]

    operations = [
        migrations.AddField(
            model_name="ad",
            name="is_review_told",
            field=models.BooleanField(db_default=True, default=True, editable=False),
        ),
        migrations.AddField(
            model_name="adunit",
            name="is_review_told",
            field=models.BooleanField(db_default=True, default=True, editable=False),
        ),
        migrations.AddField(
            model_name="alert",
            name="page",
            field=models.CharField(blank=True, db_default="", max_length=200),
        ),
        migrations.AddField(
            model_name="app",
            name="is_review_told",
            field=models.BooleanField(db_default=True, default=True, editable=False),
        ),
        migrations.AddIndex(
            model_name="ad",
            index=models.Index(
                condition=models.Q(("is_review_told", False)), fields=["tenant"], name="ad_review_untold"
            ),
        ),
        migrations.AddIndex(
            model_name="adunit",
            index=models.Index(
                condition=models.Q(("is_review_told", False)), fields=["tenant"], name="ad_unit_review_untold"
            ),
        ),
        migrations.AddIndex(
            model_name="app",
            index=models.Index(
                condition=models.Q(("is_review_told", False)), fields=["tenant"], name="app_review_untold"
            ),
        ),
        migrations.AddIndex(
            model_name="rejections",
            index=models.Index(
                condition=models.Q(("campaign__isnull", False), ("reason", "budget_spent")),
                fields=["hour"],
                name="rejections_out_of_money",
            ),
        ),
    ]
