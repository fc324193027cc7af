from typing import Any

from django.db import migrations


def add_direct_exchanges(apps: Any, schema_editor: Any) -> None:
    exchanges = apps.get_model("campaigns", "Exchange").objects
    for tenant in apps.get_model("campaigns", "Tenant").objects.all():
        is_taken = exchanges.filter(tenant=tenant, name="Direct-sold").exists()
        name = "Direct-sold (built in)" if is_taken else "Direct-sold"
        exchanges.create(tenant=tenant, name=name, is_direct=True, billing="events")


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0003_campaigns_and_events")]
    operations = [migrations.RunPython(add_direct_exchanges)]
