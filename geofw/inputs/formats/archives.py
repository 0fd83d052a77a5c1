"""Zip and gzip files."""

import gzip
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from geofw.errors import InputError
from geofw.inputs.limits import MAX_UNPACKED_BYTES
from geofw.inputs.wording import examples


def check_unpacked_size(archive: zipfile.ZipFile, name: str) -> None:
    """The sizes that a zip declares are enough, since `zipfile` never reads past them."""
    _check_size(sum(member.file_size for member in archive.infolist()), name)


def _check_size(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MAX_UNPACKED_BYTES / 1e9:g} GB, the most that geofw unpacks. "
            "Unpack it yourself, or save the part that you need as a file of its own."
        )


def unpack(path: Path, name: str, folder: Path, only: Collection[str] | None = None) -> None:
    """All members, or `only` those with these names."""
    try:
        if path.suffix.lower() == ".gz":
            folder.mkdir(exist_ok=True)
            with gzip.open(path) as packed, (folder / path.stem).open("wb") as file:
                while file.write(packed.read(1 << 24)):
                    _check_size(file.tell(), name)
            return
        with zipfile.ZipFile(path) as archive:
            if only is not None:
                archive.filelist = [member for member in archive.filelist if member.filename in only]
            check_unpacked_size(archive, name)
            for member in archive.infolist():
                member.filename = member.filename.replace("\\", "/")
                archive.extract(member, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(
            f"{name} cannot be unpacked ({error}). Get the file again, or unpack it yourself and give "
            "what is in it."
        ) from None


def members(folder: Path, suffixes: Collection[str]) -> dict[str, Path]:
    """The data sets in a folder, by their path within it, but for the hidden copies that macOS adds."""
    paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*"))}
    return {
        inner: path
        for inner, path in paths.items()
        if path.suffix.lower() in suffixes
        and not any(part.startswith((".", "__MACOSX")) for part in inner.split("/"))
    }


def named_member(found: dict[str, Path], wanted: str) -> str | None:
    """The member that `wanted` means: its path, its name, or its name without the ending."""
    for form in (str, lambda inner: PurePosixPath(inner).name, lambda inner: PurePosixPath(inner).stem):
        alike = [inner for inner in found if form(inner).casefold() == wanted.casefold()]
        if len(alike) > 1:
            raise InputError(f"{wanted!r} could be any of {examples(alike)}. Give one of those in full.")
        if alike:
            return alike[0]
    return None
