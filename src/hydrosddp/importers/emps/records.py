"""The records of a .DETD file. Each line has its values, and then a label for them."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hydrosddp.errors import StudyError
from hydrosddp.study.reading.files import MAX_FILE_BYTES

LINE = re.compile(r"(?P<values>.*?),?\s*' ?(?P<label>(?:[*-] |#[A-Z]#).*?)'?,?\s*")
# ISO 646-NO, the 7-bit code in which the oldest names are written.
SEVEN_BIT = str.maketrans("[\\]{|}", "ÆØÅæøå")


class Record(NamedTuple):
    place: str
    label: str
    values: list[str]

    def refuse(self, cause: str) -> StudyError:
        return StudyError(f"{self.place}: {cause}. Save the file again from EMPS.")

    def text(self, position: int) -> str:
        if position >= len(self.values):
            raise self.refuse(f"has no value number {position + 1}")
        return self.values[position]

    def number(self, position: int) -> float:
        try:
            number = float(self.text(position))
        except ValueError:
            number = math.nan
        if not abs(number) < 1e12:
            raise self.refuse(f'"{self.text(position)[:30]}" is no number')
        return number

    def pairs(self, first: int = 0) -> list[tuple[float, float]]:
        return [(self.number(k), self.number(k + 1)) for k in range(first, len(self.values), 2)]


@dataclass
class Block:
    """The records of one module or pump. Those that nobody takes are reported as left out."""

    head: Record
    records: list[Record]

    def take_all(self, label: str) -> list[Record]:
        found = [record for record in self.records if record.label.startswith(label)]
        self.records = [record for record in self.records if not record.label.startswith(label)]
        return found

    def take(self, label: str) -> Record:
        if not (found := self.take_all(label)):
            raise self.head.refuse(f'has no line "{label}"')
        return found[0]


class Detd(NamedTuple):
    cycle_weeks: int
    modules: list[Block]
    pumps: list[Block]
    others: list[Block]


def read_detd(file: Path) -> Detd:
    if not file.is_file() or file.stat().st_size > MAX_FILE_BYTES:
        raise StudyError(f"{file}: is no .DETD file. Give the path of one.")
    blocks = [Block(Record(file.name, "", []), [])]
    for number, line in enumerate(file.read_bytes().splitlines(), start=1):
        if record := _record(f"{file.name}, line {number}", _decoded(line).strip("\ufeff\x1a \t")):
            if record.label.startswith("#"):
                blocks.append(Block(record, []))
            else:
                blocks[-1].records.append(record)
    if not (counts := blocks[0].take_all("ant. moduler")):
        raise StudyError(f"{file.name}: has no line that counts the modules. Give a .DETD file.")
    modules, pumps = ([b for b in blocks if b.head.label.startswith(m)] for m in ("#m#", "#p#"))
    for position, (what, found) in enumerate((("modules", modules), ("pumps", pumps))):
        if (stated := counts[0].number(position)) != len(found):
            raise counts[0].refuse(f"states {stated:g} {what}, and the file has {len(found)}")
    others = [block for block in blocks[1:] if not block.head.label.startswith(("#m#", "#p#"))]
    return Detd(max(52, int(counts[0].number(2))), modules, pumps, others)


def _decoded(line: bytes) -> str:
    """Names have come into one file from DOS, from Windows and from 7-bit terminals."""
    try:
        text = line.decode("utf-8")
    except UnicodeError:
        text = line.decode("cp865" if re.search(rb"[\x80-\x9f]", line) else "latin-1")
    return re.sub(r"[\x00-\x1f]", " ", text).translate(SEVEN_BIT)


def _record(place: str, line: str) -> Record | None:
    if not line:
        return None
    found = LINE.fullmatch(line) if len(line) < 20_000 else None
    text, label = (found["values"], found["label"]) if found else (line, "no label")
    try:
        values = next(csv.reader([text], quotechar="'", skipinitialspace=True), [])
    except csv.Error:
        raise Record(place, label, []).refuse("is not a list of values") from None
    return Record(place, label.lstrip("*- ").lower(), [value.strip() for value in values])
