"""The pages' templates, styles and scripts, from assets/ and vendor/."""

from pathlib import Path
from typing import Any

import jinja2

_HOME = Path(__file__).parent
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HOME / "assets"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def asset(name: str) -> str:
    return (_HOME / name).read_text(encoding="utf-8")


def write_page(template: str, path: Path, /, **values: Any) -> None:
    html = _TEMPLATES.get_template(template).render(values)
    path.write_text(html, encoding="utf-8", errors="replace", newline="\n")
