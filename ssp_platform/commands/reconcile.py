import argparse

from campaigns.units.money import format_micros
from ssp_platform import runtime
from ssp_platform.commands.tenant_argument import find_tenant
from ssp_platform.errors import CommandFailed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--tenant", metavar="NAME", help="(default: all)")
    parser.add_argument("--repair", action="store_true", help="rebuild a ledger that differs, from the database")


def run(options: argparse.Namespace) -> None:
    with runtime.connected():
        from campaigns.models import Tenant
        from campaigns.tenancy import tenant_scope
        from serving.books.publisher import publish
        from serving.books.reconciliation import differences
        from serving.ledger import store

        runtime.require_schema()
        differing = 0
        for tenant in [find_tenant(options.tenant)] if options.tenant else Tenant.objects.all():
            with tenant_scope(tenant.pk):
                found = differences(tenant)
                print(f"{tenant}: {'differs' if found else 'the ledger and the database agree'}", *found, sep="\n  ")
                if found and options.repair:
                    store.client().delete(store.Keys(tenant.uid).ledger)
                    publish(tenant.pk)
                    print("  Rebuilt the ledger from the database.")
                    found = differences(tenant)
                if not found:
                    print(f"  {_where_the_money_went()}")
                differing += bool(found)
    if differing:
        raise CommandFailed(
            f"the ledger differs for {differing} of the tenants. --repair rebuilds it from the database"
        )


def _where_the_money_went() -> str:
    from campaigns.finance.checks import split_of_all_time

    split = split_of_all_time()
    earnings, margin, costs = map(format_micros, split)
    return f"Billed {format_micros(sum(split))} = publishers' earnings {earnings} + margin {margin} + costs {costs}"
