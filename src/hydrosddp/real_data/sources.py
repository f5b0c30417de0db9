"""Fetches the files of a public source, and lets through only those with the right checksum."""

import hashlib
import posixpath
import time
from dataclasses import dataclass
from http.client import HTTPException, IncompleteRead
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import urlopen
from zipfile import BadZipFile, ZipFile

import yaml

from hydrosddp.errors import RunError

PUBLIC_MIRROR = "https://raw.githubusercontent.com"
CREDIT_FILE = "SOURCE.md"
TIMEOUT_SECONDS = 60
PAUSES_SECONDS = (0, 0.5, 2, 5)  # before each try
FINAL_REFUSALS = (401, 403, 404, 410)
BY_HAND = "Try again, or download it by hand and name its folder with --config mirror=FOLDER."


class PublicFile(NamedTuple):
    name: str
    address: str  # below a mirror: the repository, the commit and the path
    size_bytes: int
    sha256: str

    def is_held_by(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


@dataclass(frozen=True)
class Source:
    title: str
    licence: str
    repository: str
    commit: str
    files: tuple[PublicFile, ...]

    @property
    def credit(self) -> str:
        return f"{self.title} ({self.repository}, commit {self.commit}). Licence: {self.licence}."


def read_sources(root: Path) -> dict[str, Source]:
    sources = {}
    for name, entry in yaml.safe_load((root / "config" / "sources.yaml").read_bytes()).items():
        folder = f"{entry['repository']}/{entry['commit']}/{entry.pop('folder')}"
        archive = {"archive": entry.pop("archive", None)}
        files = tuple(
            PublicFile(file, archive.get(path) or posixpath.normpath(f"{folder}/{path}"), *pins)
            for file, (path, *pins) in entry.pop("files").items()
        )
        sources[name] = Source(**entry, files=files)
    return sources


def retrieve(source: Source, mirror: str, folder: Path) -> None:
    """`mirror` is a web address or a folder. Nothing is written unless every file is right."""
    if mirror.startswith(("http://", "https://")):
        contents = [_downloaded(file, mirror) for file in source.files]
    elif (by_hand := Path(mirror).expanduser()).is_dir():
        candidates = [path for path in sorted(by_hand.rglob("*")) if path.is_file()]
        contents = [_found(file, candidates, by_hand) for file in source.files]
    else:
        raise RunError(f"--config mirror: {mirror} is no folder and no web address.")
    folder.mkdir(parents=True, exist_ok=True)
    for file, content in zip(source.files, contents, strict=True):
        (folder / file.name).write_bytes(content)
    (folder / CREDIT_FILE).write_text(f"{source.credit}\n", encoding="utf-8")


def _downloaded(file: PublicFile, mirror: str) -> bytes:
    address = f"{mirror.rstrip('/')}/{quote(file.address)}"
    for pause_seconds in PAUSES_SECONDS:
        time.sleep(pause_seconds)
        try:
            content = _unpacked(file, _fetched(address))
        except (OSError, HTTPException, ValueError, BadZipFile) as error:
            fault = f"cannot be fetched ({error})"
            if isinstance(error, HTTPError) and error.code in FINAL_REFUSALS:
                break
        else:
            if file.is_held_by(content):
                return content
            fault = _fault(file, content)
    raise RunError(f"{address}: {fault}. {BY_HAND}")


def _fetched(address: str) -> bytes:
    try:
        with urlopen(address, timeout=TIMEOUT_SECONDS) as response:
            return bytes(response.read())
    except IncompleteRead as error:
        return error.partial


def _unpacked(file: PublicFile, content: bytes) -> bytes:
    """The file itself, if its address is that of an archive."""
    if not file.address.endswith(".zip"):
        return content
    with ZipFile(BytesIO(content)) as archive:
        for member in archive.infolist():
            named = posixpath.basename(member.filename).lower() == file.name
            if named and member.file_size == file.size_bytes:
                return archive.read(member)
    raise ValueError(f"it has no {file.name} of {file.size_bytes:,} bytes")


def _found(file: PublicFile, candidates: list[Path], folder: Path) -> bytes:
    """By content, since browsers rename files and some of a source's files share a name."""
    for path in candidates:
        if path.stat().st_size == file.size_bytes and file.is_held_by(content := path.read_bytes()):
            return content
    way_out = f"Save {PUBLIC_MIRROR}/{quote(file.address)} there, unchanged."
    way_out += " Then unpack it." if file.address.endswith(".zip") else ""
    if namesakes := [path for path in candidates if path.name == file.name]:
        raise RunError(f"{namesakes[0]}: {_fault(file, namesakes[0].read_bytes())}. {way_out}")
    raise RunError(f"{folder}: has no file with the content of {file.name}. {way_out}")


def _fault(file: PublicFile, content: bytes) -> str:
    if len(content) < file.size_bytes:
        return f"ends after {len(content):,} of its {file.size_bytes:,} bytes"
    return f"has the SHA-256 {hashlib.sha256(content).hexdigest()}, and should have {file.sha256}"
