import argparse

from ssp_platform import runtime
from ssp_platform.commands.tenant_argument import find_tenant


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tenant", metavar="NAME", help="(default: all)")


def run(options: argparse.Namespace) -> None:
    with runtime.connected():
        from campaigns.models import Tenant
        from campaigns.tenancy import tenant_scope
        from serving.books import retention

        runtime.require_schema()
        for tenant in [find_tenant(options.tenant)] if options.tenant else Tenant.objects.all():
            with tenant_scope(tenant.pk):
                retention.compact(tenant)
            print(f"{tenant}: compacted")
