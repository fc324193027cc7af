"""Gives back the money of placements that were never shown."""

from msgspec import msgpack

from campaigns.units import instants
from serving.ledger import store
from serving.ledger.arguments import ReleaseArguments
from serving.ledger.scripts import Script

RELEASES_PER_CALL = 500

_release = Script("settling.lua", "release.lua")


def release_expired(keys: store.Keys) -> None:
    source = _release.source_for(store.server_id(keys.ledger))
    released = RELEASES_PER_CALL
    while released == RELEASES_PER_CALL:
        arguments = msgpack.encode(ReleaseArguments(instants.now(), RELEASES_PER_CALL))
        released = store.client().eval(source, 3, keys.ledger, keys.holds, keys.expiries, arguments)
