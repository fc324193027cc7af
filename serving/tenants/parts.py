"""The parts that a tenant's snapshot is published in, each with its own digest.

A small tenant has four, and its version is their digests, joined by dots. A large one's budgets and campaigns are in
pages beside those. Its digests are in a field of their own, and its version is the digest of that.
"""

import hashlib

from msgspec import msgpack

PARTS = ("rules", "catalog", "plan", "rates")
VERSION = "version"
DIGESTS = "digests"

Digests = dict[str, str]  # by part


def digest_of(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=8).hexdigest()


def is_paged(version: str) -> bool:
    return bool(version) and "." not in version


def read_digests(version: str, packed: bytes | None) -> Digests:
    if is_paged(version):
        return msgpack.decode(packed, type=Digests) if packed else {}
    return dict(zip(PARTS, version.split("."), strict=True))


def version_fields(digests: Digests, *, in_pages: bool) -> dict[str, str | bytes]:
    if not in_pages:
        return {VERSION: ".".join(digests[name] for name in PARTS)}
    packed = msgpack.encode(digests, order="sorted")
    return {VERSION: digest_of(packed), DIGESTS: packed}
