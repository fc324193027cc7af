"""The XML parts of a workbook's ZIP file, an element at a time."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from campaigns.reading.sheets import LONGEST_CELL

MAX_UNPACKED_BYTES = 50 * 2**20
MAX_PARTS = 10_000
MAX_ELEMENTS = 3_000_000
MAX_TEXT_BYTES = 20 * 2**20

# No spreadsheet writes XML beyond these, and the parser would keep all of it.
_LONGEST_TAG = 2**19
_DEEPEST = 100
_MOST_NAMES = 5000

_CHUNK_BYTES = 2**16
_PART_SIGNATURE = b"PK\x01\x02"
_STREAMED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile unpacks the others with no limit

Attributes = dict[str, str]
Element = tuple[str, str, Attributes, str]  # its name, its parent's, its attributes, and its text


class PastLimit(Exception):
    """The message completes a sentence that begins with the file."""


class Archive:
    """It counts all that is read, since many sheets may name one part, and many cells one text."""

    def __init__(self, data: bytes) -> None:
        if data.count(_PART_SIGNATURE) > MAX_PARTS:
            raise PastLimit(f"has more than {MAX_PARTS:,} parts")
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {part.filename: part for part in self._zip.infolist()}
        _check_unpacked(sum(part.file_size for part in self._parts.values()))
        self._bytes_read = 0
        self._elements_read = 0
        self._text_kept = 0

    def __contains__(self, part: str) -> bool:
        return part in self._parts

    def chunks(self, part: str) -> Iterator[bytes]:
        if self._parts[part].compress_type not in _STREAMED_METHODS:
            raise ValueError("Not compressed as a workbook is")
        with self._zip.open(part) as content:
            while chunk := content.read(_CHUNK_BYTES):
                yield chunk

    def elements(self, part: str) -> Iterator[Element]:
        """Each comes as it ends, so after its children. Names have no prefix."""
        self._count(part)
        parser = _Parser()
        for chunk in self.chunks(part):
            yield from parser.feed(chunk)
        yield from parser.feed(b"")

    def links(self, part: str) -> Iterator[tuple[str, str, str]]:
        """The id, kind and name of each part that this one points to. A blank part is the archive itself."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self:
            return
        for count, (_, _, attributes, _) in enumerate(self.elements(listing)):
            if count > MAX_PARTS:
                raise PastLimit(f"has more than {MAX_PARTS:,} parts")
            target = posixpath.normpath(posixpath.join("/", folder, attributes.get("Target", ""))).lstrip("/")
            if target in self:
                yield attributes["Id"][:100], attributes["Type"].rpartition("/")[2][:100], target

    def keep(self, text: str) -> bytes:
        """As UTF-8, since one emoji makes a `str` four times as large."""
        encoded = text.encode()
        self._text_kept += len(encoded)
        if self._text_kept > MAX_TEXT_BYTES:
            raise PastLimit(f"holds more than {MAX_TEXT_BYTES // 2**20} MB of text in its cells")
        return encoded

    def _count(self, part: str) -> None:
        """This takes a small part of the time that parsing would."""
        self._bytes_read += self._parts[part].file_size
        _check_unpacked(self._bytes_read)
        for chunk in self.chunks(part):
            self._elements_read += chunk.count(b"<") - chunk.count(b"</")
            if self._elements_read > MAX_ELEMENTS:
                raise PastLimit(f"has more than {MAX_ELEMENTS:,} XML elements")


def _check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise PastLimit(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")


class _Parser:
    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._expat = expat.ParserCreate(intern=self._names)
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._add_text
        self._expat.StartDoctypeDeclHandler = self._refuse_entities
        self._open: list[tuple[str, Attributes]] = [("", {})]
        self._ended: list[Element] = []
        self._text = ""
        self._bytes_fed = 0

    def feed(self, chunk: bytes) -> list[Element]:
        """An empty chunk is the end."""
        self._ended = []
        self._bytes_fed += len(chunk)
        self._expat.Parse(chunk, not chunk)
        waiting = self._bytes_fed - self._expat.CurrentByteIndex
        if waiting > _LONGEST_TAG or len(self._open) > _DEEPEST or len(self._names) > _MOST_NAMES:
            raise ValueError("Not XML that a spreadsheet writes")
        return self._ended

    def _start(self, name: str, attributes: Attributes) -> None:
        self._open.append((name.rpartition(":")[2] if ":" in name else name, attributes))
        self._text = ""

    def _end(self, _: str) -> None:
        name, attributes = self._open.pop()
        self._ended.append((name, self._open[-1][0], attributes, self._text))
        self._text = ""

    def _add_text(self, text: str) -> None:
        if len(self._text) <= LONGEST_CELL:  # enough to tell that it is too long
            self._text += text

    def _refuse_entities(self, *declaration: object) -> None:
        raise ValueError("A workbook has no DOCTYPE")
