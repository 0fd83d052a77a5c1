"""The computer that QGIS runs on, and whether geofw's libraries have wheels for it."""

from __future__ import annotations

import os
import platform
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

_INTEL, _ARM = ("x86_64", "amd64"), ("arm64", "aarch64")
# What a Python built for an old macOS is told by every macOS from 11 on.
_UNKNOWN_MACOS = (10, 16)


@dataclass(frozen=True)
class Computer:
    """
    Attributes:
        system: As `sys.platform` has it.
        release: The version of Windows or macOS, or of Linux's glibc. Empty under another C library.
        executable: QGIS itself on Windows and macOS, and its Python on Linux.
        prefix: The home of QGIS's Python.
        variables: QGIS's environment.
    """

    system: str
    machine: str
    is_64_bit: bool
    release: tuple[int, ...]
    executable: Path
    prefix: Path
    variables: Mapping[str, str]


def this_computer() -> Computer:
    if sys.platform == "win32":
        stated = platform.version()
    else:
        stated = platform.mac_ver()[0] if sys.platform == "darwin" else platform.libc_ver()[1]
    return Computer(
        system=sys.platform,
        machine=platform.machine().lower(),
        is_64_bit=sys.maxsize > 2**32,
        release=tuple(map(int, re.findall(r"\d+", stated)[:2])),
        executable=Path(sys.executable),
        prefix=Path(sys.base_prefix),
        variables=dict(os.environ),
    )


def unmet_need(computer: Computer) -> str | None:
    """What geofw needs and this computer is not. Windows on ARM is served by an Intel Python, as QGIS is."""
    if computer.system not in ("win32", "darwin", "linux"):
        return "Windows, macOS or Linux"
    if computer.machine not in (*_INTEL, *_ARM) or not computer.is_64_bit:
        return "a 64-bit QGIS on an Intel, AMD or ARM processor"
    if computer.system == "win32":
        return "Windows 10 or later" if computer.release < (10,) else None
    if computer.system == "darwin":
        is_too_old = computer.release < (12,) and computer.release != _UNKNOWN_MACOS
        return "macOS 12 or later" if is_too_old else None
    glibc = (2, 28) if computer.machine in _ARM else (2, 17)
    return "a Linux with glibc {}.{} or later".format(*glibc) if computer.release < glibc else None


def has_wheels(computer: Computer, version: tuple[int, ...], built_for: str) -> bool:
    """Whether a Python, by its version and its `sysconfig.get_platform()`, is worth a try."""
    if version < (3, 11) or built_for in ("win32", "win-arm64"):  # pyarrow has no wheel for either.
        return False
    if computer.system != "darwin":
        return True
    if computer.machine in _INTEL:
        return version <= (3, 13)  # numba's last wheels for Intel Macs
    return version <= (3, 12) or computer.release >= (14,)  # pyproj's last for older ARM Macs
