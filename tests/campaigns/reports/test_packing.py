import random

import pytest

from campaigns.reports.packing import Unpacked, pack
from serving.ledger.events import new_token


def random_columns(rng):
    size = rng.choice([1, 2, 300])

    def numbers():
        bits = rng.choice([0, 7, 8, 33, 63])
        return [rng.randint(-(2**bits), 2**bits - 1) for _ in range(size)]

    def texts():
        return [rng.choice(["", "a", "é😀", '"\\', str(rng.random())]) for _ in range(size)]

    references = [f"{rng.getrandbits(100):025x}-{rng.choice([0, 7, 999])}" for _ in range(size)]
    odd_reference = rng.choice([None, None, "", "0" * 25, "0" * 25 + "-01", "A" * 25 + "-1"])
    if odd_reference is not None:
        references[rng.randrange(size)] = odd_reference
    return {name: numbers() for name in ("id", "at", "revenue", "expense")} | {"ad": texts(), "reference": references}


@pytest.mark.parametrize("seed", range(40))
def test_any_columns_come_back_exactly(seed):
    columns = random_columns(random.Random(seed))
    assert Unpacked(pack(columns)).columns() == columns


@pytest.mark.parametrize("seed", range(10))
def test_a_reference_is_found_only_where_it_is(seed):
    columns = random_columns(random.Random(seed))
    wanted = columns["reference"][-1]
    found = Unpacked(pack(columns)).has("reference", wanted)
    assert found.tolist() == [each == wanted for each in columns["reference"]]


def test_a_reference_takes_little_more_than_its_random_part():
    times = range(1_800_000_000_000_000, 1_800_000_001_000_000, 1000)
    assert len(pack({"at": times, "reference": [f"{new_token(at)}-0" for at in times]})) < 7.5 * len(times)


def test_a_stored_pack_of_the_first_format_is_still_read():
    stored = bytes.fromhex(
        "7801626060e89ac2c8d4b1283365320323fba2c492c90c4ce719d8ccf3f97327302c2f4a2d4bcd2b4d9dccca7460796a45416a5e712a"
        "50d981458920d507d616a5a6a516a5e625a7ea25a6a74e3e2bc0c070600342ac28312f253f77f27986c4876c5b5eafe3643fb0092159"
        "905f9c5992999f0732a71168dea485890b930062600288e10b400c8c009d6600889d01a01406801818013ace00d0690680e418006a61"
        "00682b03405b19006a66008881193000454f3dd5"
    )
    assert Unpacked(stored).columns() == {
        "id": [7, 9],
        "at": [1749800000000000, 1749800000000500],
        "revenue": [2000, 5],
        "expense": [2100, 5],
        "ad": ["a", "b"],
        "reference": ["19768350a00e596bc390a79d0-0", "19768350a0061e106b4ebae09-3"],
    }
