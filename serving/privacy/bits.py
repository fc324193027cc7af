"""Consent strings are bits, six to a character. Reading one takes time in proportion to its length."""

import base64
import re

LONGEST_STRING = 20_000  # several times the longest that a CMP writes

_BASE64 = re.compile(r"[\w+/-]+", re.ASCII)


class Unreadable(Exception):
    pass


class Bits:
    def __init__(self, encoded: str) -> None:
        unpadded = encoded.rstrip("=")
        if len(encoded) > LONGEST_STRING or not _BASE64.fullmatch(unpadded):
            raise Unreadable
        in_whole_bytes = unpadded + "A" * (-len(unpadded) % 4)
        number = int.from_bytes(base64.urlsafe_b64decode(in_whole_bytes))  # it takes + and / too
        self._bits = f"{number:0{6 * len(in_whole_bytes)}b}"[: 6 * len(unpadded)]
        self._position = 0

    def take(self, count: int) -> str:
        """As ones and zeros."""
        taken = self._bits[self._position : self._position + count]
        if len(taken) < count:
            raise Unreadable
        self._position += count
        return taken

    def number(self, width: int) -> int:
        return int(self.take(width), 2)

    def fibonacci(self) -> int:
        """Its bits stand for 1, 2, 3, 5 and so on, and two ones end it."""
        end = self._bits.find("11", self._position, self._position + 24)
        if end < 0:
            raise Unreadable
        total = 0
        weight, next_weight = 1, 2
        for bit in self.take(end + 2 - self._position)[:-1]:
            total += weight * (bit == "1")
            weight, next_weight = next_weight, weight + next_weight
        return total

    def has_ones_from(self, position: int) -> bool:
        return "1" in self._bits[position:]
