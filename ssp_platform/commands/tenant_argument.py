from typing import TYPE_CHECKING

from ssp_platform import runtime
from ssp_platform.errors import CommandFailed

if TYPE_CHECKING:
    from campaigns.models import Tenant


def find_tenant(name: str) -> "Tenant":
    from campaigns.models import Tenant

    runtime.require_schema()
    if tenant := Tenant.objects.filter(name=name).first():
        return tenant
    known = ", ".join(map(repr, Tenant.objects.values_list("name", flat=True)[:20])) or "none yet"
    raise CommandFailed(f"there is no tenant named {name!r}. Tenants: {known}")
