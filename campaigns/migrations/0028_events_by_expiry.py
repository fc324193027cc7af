from django.db import migrations, models

from campaigns.migrations._upgrading import INDEX_EVENTS_BY_EXPIRY


class Migration(migrations.Migration):
    atomic = False
    dependencies = [("campaigns", "0027_holdouts")]

    operations = [
        migrations.SeparateDatabaseAndState(
            database_operations=[INDEX_EVENTS_BY_EXPIRY],
            state_operations=[
                migrations.AddIndex("event", models.Index(fields=["tenant", "link_expires"], name="event_by_expiry"))
            ],
        )
    ]
