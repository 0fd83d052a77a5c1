"""Write docs/api.md from the docstrings of the public names: `python docs/make_api.py`."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import geofw
import geofw.core

PAGE = Path(__file__).with_name("api.md")
MODULES = (geofw, geofw.core)
HEADER = """\
# API reference

Every public name, from its docstring. `python docs/make_api.py` writes this page. For a first tour, see
[Python](python.md) and [The core](core.md).
The examples follow `import geofw` and `from geofw.core import *`."""
# The heading of the first column, for each section of a docstring that is shown as a table.
TABLES = {"Args:": "Argument", "Attributes:": "Attribute", "Raises:": "Raises"}
WIDTH = 110


def public_names(module: ModuleType) -> dict[str, Any]:
    """Functions, then classes, by their full names."""
    named = {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    return dict(sorted(named.items(), key=lambda item: inspect.isclass(item[1])))


def page() -> str:
    blocks = [HEADER]
    for module in MODULES:
        named = public_names(module)
        links = ", ".join(f"[{name.rpartition('.')[2]}](#{name.replace('.', '').lower()})" for name in named)
        blocks += [f"## {module.__name__}", *prose(module), links]
        for name, value in named.items():
            blocks += [f"### {name}", *entry(name, value)]
    return "\n\n".join(blocks) + "\n"


def entry(name: str, value: Any) -> Iterator[str]:
    if not inspect.isclass(value) or is_built_by_users(value):
        yield f"```text\n{call(name, value)}\n```"
    yield from prose(value)
    if inspect.isclass(value) and (rows := list(members(value))):
        yield table("Member", rows)


def is_built_by_users(cls: type) -> bool:
    """Results are made for users, and have fields with no default."""
    return dataclasses.is_dataclass(cls) and all(
        parameter.default is not parameter.empty for parameter in inspect.signature(cls).parameters.values()
    )


def call(name: str, function: Any) -> str:
    """The signature without its annotations, which name internal types."""
    arguments = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in arguments:
            arguments.append("*")
        if parameter.name != "self":
            plain = str(parameter.replace(annotation=parameter.empty))
            arguments.append(re.sub(r"<function (\w+) at \w+>", r"\1", plain).replace("<factory>", "..."))
    return textwrap.fill(f"{name}({', '.join(arguments)})", WIDTH, subsequent_indent="    ")


def members(cls: type) -> Iterator[tuple[str, str]]:
    """Each public property and method, inherited ones too, with its description."""
    for base in cls.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("geofw") else ():
            if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
                label = name if isinstance(member, property) else call(name, member)
                yield label, (inspect.getdoc(member) or "").split("\n\n")[0]


def prose(value: Any) -> Iterator[str]:
    """A docstring's paragraphs as Markdown."""
    for paragraph in inspect.cleandoc(value.__doc__ or "").split("\n\n"):
        heading, _, body = paragraph.partition("\n")
        if heading in TABLES:
            items = re.split(r"\n(?=\S)", textwrap.dedent(body))
            yield table(TABLES[heading], [item.partition(": ")[::2] for item in items])
        elif heading.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        else:
            yield paragraph


def table(heading: str, rows: list[tuple[str, str]]) -> str:
    cells = [(f"`{name}`", text.replace("|", r"\|")) for name, text in rows]
    lines = [" ".join(f"| {name} | {text} |".split()) for name, text in cells]
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
