"""Packs of a few records, so that a small test has many."""

import pytest

from campaigns.models import Event, Placement
from serving.books.filing import file_next_pack


@pytest.fixture
def small_packs(monkeypatch):
    monkeypatch.setattr("serving.books.record_log.FEWEST_PACKED", 3)
    monkeypatch.setattr("serving.books.record_log.FULL_PACK", 8)
    monkeypatch.setattr("serving.books.filing.FULL_PACK", 8)


def file_all(tenant):
    for model in (Placement, Event):
        while file_next_pack(tenant, model):
            pass
