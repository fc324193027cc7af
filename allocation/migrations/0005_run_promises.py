from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0004_console"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="promises",
            field=models.JSONField(
                db_default=[],
                default=list,
                help_text="For each: campaign (its id), and the part that it is expected to get.",
            ),
        ),
    ]
