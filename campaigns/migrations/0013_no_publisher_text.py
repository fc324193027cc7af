from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0012_publishers_from_text")]
    operations = [migrations.RemoveField("app", "publisher_name"), migrations.RemoveField("app", "publisher_domain")]
