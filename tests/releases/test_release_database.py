"""`ssp migrate` keeps every row and value of a release's database."""

import pytest

from tests.releases.shapes import lost_values

# Django adds rows to these for each new migration and model.
GROWING_TABLES = ("django_migrations", "django_content_type", "auth_permission")


def read_tables(installation):
    with installation.database() as database:
        names = database.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
        return {name: read_rows(database, name) for (name,) in names}


def read_rows(database, table):
    rows = database.execute(f'SELECT to_jsonb(each_row) FROM "{table}" AS each_row').fetchall()
    return {row.get("id") or row.get("session_key") or str(row): row for (row,) in rows}


@pytest.fixture(scope="module")
def tables(release, folder):
    """Before and after. A migration that moves data on purpose must have that move undone here."""
    with release.loaded(folder) as installation:
        before = read_tables(installation)
        installation.ssp("migrate")
        after = read_tables(installation)
    restore_publishers_text(after)
    after["serving_draincursor"] = after["serving_drained_to"]
    return before, after


def restore_publishers_text(tables):
    """Version 1 kept a publisher's name and domain on each app."""
    for app in tables["campaigns_app"].values():
        publisher = tables["campaigns_publisher"].get(app["publisher_id"], {"name": "", "domain": ""})
        app |= {"publisher": publisher["name"], "publisher_domain": publisher["domain"]}


def test_each_table_has_as_many_rows(tables):
    before, after = tables
    counts = {name: len(rows) for name, rows in before.items() if name not in GROWING_TABLES}
    assert {name: len(after.get(name, ())) for name in counts} == counts


def test_each_row_has_its_values(tables):
    before, after = tables
    assert lost_values(before, after) == []
