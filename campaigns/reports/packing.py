"""Packs columns of single records into few bytes, and gives back exactly what was packed.

A pack is one zlib stream: a MessagePack header, then lanes of numbers. A lane holds each number less the least, with
all the first bytes together, then all the second bytes, and so on, since bytes of one rank are alike.
Packs outlive releases, so a new layout needs a new FORMAT, and a reader for the old one.
"""

import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from msgspec import Struct, msgpack
from numpy.typing import NDArray

FORMAT = 1
Columns = Mapping[str, Sequence[Any]]  # `at` is an instant, and every pack has it
Numbers = NDArray[np.int64]

_RISING = ("id", "at")  # kept as steps
_NEAR = {"expense": "revenue"}  # kept as a difference
_LENGTH_BYTES = 4
# A reference is its placement's millisecond, a random part, and its position in the call.
_REFERENCE = re.compile(r"[0-9a-f]{25}-(?:0|[1-9][0-9]{0,8})")
_TOKEN_LENGTH = 25
_RANDOM_BITS = 56


class _Lane(Struct, array_like=True):
    least: int
    width: int  # in bytes
    first: int | None = None  # only if it holds steps


class _Header(Struct, array_like=True):
    format: int
    size: int
    lanes: dict[str, _Lane]
    texts: dict[str, list[str]]  # a column of text is a lane of positions in one of these


def pack(columns: Columns) -> bytes:
    header = _Header(format=FORMAT, size=len(columns["at"]), lanes={}, texts={})
    planes: list[bytes] = []
    for name, numbers in _as_numbers(columns, header.texts).items():
        first = int(numbers[0]) if name in _RISING else None
        if first is not None:
            numbers = np.diff(numbers, prepend=first)
        least = numbers.min()
        above = (numbers - least).view(np.uint64).astype("<u8")  # it may wrap around, and wraps back when read
        width = (int(above.max()).bit_length() + 7) // 8
        header.lanes[name] = _Lane(int(least), width, first)
        planes += [plane.tobytes() for plane in above.view(np.uint8).reshape(-1, 8).T[:width]]
    encoded = msgpack.encode(header)
    return b"".join(_compressed([len(encoded).to_bytes(_LENGTH_BYTES) + encoded, *planes]))


def _compressed(parts: Sequence[bytes]) -> Iterator[bytes]:
    stream = zlib.compressobj(level=1)
    for part in parts:
        yield stream.compress(part)
        yield stream.flush(zlib.Z_BLOCK)  # so that each part gets a code of its own
    yield stream.flush()


def _as_numbers(columns: Columns, texts: dict[str, list[str]]) -> dict[str, Numbers]:
    lanes: dict[str, Numbers] = {}
    for name, values in columns.items():
        if name == "reference" and all(map(_REFERENCE.fullmatch, values)):
            lanes |= _reference_lanes(values, columns["at"])
        elif isinstance(values[0], str):
            texts[name] = list(dict.fromkeys(values))
            positions = {text: position for position, text in enumerate(texts[name])}
            lanes[name] = np.fromiter(map(positions.__getitem__, values), np.int64, len(values))
        else:
            lanes[name] = np.array(values, np.int64)
    for name in _NEAR.keys() & lanes.keys():
        lanes[name] = lanes[name] - lanes[_NEAR[name]]
    return lanes


def _reference_lanes(references: Sequence[str], at: Sequence[int]) -> dict[str, Numbers]:
    padded = "0000000" + "0000000".join([each[:_TOKEN_LENGTH] for each in references])  # to two words each
    high, low = np.frombuffer(bytes.fromhex(padded), ">u8").astype(np.uint64).reshape(-1, 2).T
    milliseconds = (high << 64 - _RANDOM_BITS | low >> _RANDOM_BITS).view(np.int64)
    return {
        "reference.age": np.array(at, np.int64) // 1000 - milliseconds,
        "reference.random": (low & 2**_RANDOM_BITS - 1).view(np.int64),
        "reference.position": np.array([int(each[_TOKEN_LENGTH + 1 :]) for each in references], np.int64),
    }


class Unpacked:
    """Text is made only for the records that are asked for."""

    def __init__(self, data: bytes | memoryview) -> None:
        content = zlib.decompress(data)
        start = _LENGTH_BYTES + int.from_bytes(content[:_LENGTH_BYTES])
        header = msgpack.decode(content[_LENGTH_BYTES:start], type=_Header)
        if header.format != FORMAT:
            raise ValueError(f"A later release wrote this pack, in format {header.format}.")
        self._texts = header.texts
        self._lanes: dict[str, Numbers] = {}
        for name, lane in header.lanes.items():
            planes = np.frombuffer(content, np.uint8, lane.width * header.size, start)
            start += len(planes)
            self._lanes[name] = _numbers_of(lane, planes.reshape(lane.width, header.size))
        for name in _NEAR.keys() & self._lanes.keys():
            self._lanes[name] += self._lanes[_NEAR[name]]

    def numbers(self, name: str) -> Numbers:
        return self._lanes[name]

    def has(self, name: str, text: str) -> NDArray[np.bool_]:
        """For each record, whether that is its value."""
        found = np.zeros(len(self._lanes["at"]), np.bool_)
        if text in self._texts.get(name, ()):
            found |= self._lanes[name] == self._texts[name].index(text)
        elif name not in self._texts and _REFERENCE.fullmatch(text):
            random_part = int(text[:_TOKEN_LENGTH], 16) % 2**_RANDOM_BITS
            alike = np.flatnonzero(self._lanes["reference.random"] == random_part)
            found[alike] = [each == text for each in self._references(alike)]
        return found

    def columns(self, chosen: Any = slice(None)) -> dict[str, list[Any]]:
        """Of the records at these positions, or of all."""
        columns = {name: lane[chosen].tolist() for name, lane in self._lanes.items() if "." not in name}
        for name, texts in self._texts.items():
            columns[name] = [texts[position] for position in columns[name]]
        if "reference" not in columns:
            columns["reference"] = self._references(chosen)
        return columns

    def _references(self, chosen: Any) -> list[str]:
        milliseconds = self._lanes["at"][chosen] // 1000 - self._lanes["reference.age"][chosen]
        random_parts = self._lanes["reference.random"][chosen]
        positions = self._lanes["reference.position"][chosen]
        parts = zip(milliseconds.tolist(), random_parts.tolist(), positions.tolist(), strict=True)
        return [f"{millisecond:011x}{random:014x}-{position}" for millisecond, random, position in parts]


def _numbers_of(lane: _Lane, planes: NDArray[np.uint8]) -> Numbers:
    whole = np.zeros((planes.shape[1], 8), np.uint8)
    whole[:, : lane.width] = planes.T
    numbers: Numbers = whole.view("<i8")[:, 0] + lane.least
    return numbers if lane.first is None else lane.first + np.cumsum(numbers)
