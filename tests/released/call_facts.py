"""What programs call: functions, classes, arguments, commands, options and their defaults."""

import dataclasses
import importlib
import inspect

import click

from geofw.cli.app import geofw as commands
from geofw.options import options_of

NEEDED = " is needed"


def parameter_facts(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
            continue
        argument = f"{name}({parameter.name})"
        yield argument
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{argument} is in place {place + 1}"
        if isinstance(parameter.default, bool | str | None):
            yield f"{argument} = {parameter.default!r}"
        elif isinstance(parameter.default, int | float):
            yield f"{argument} = {parameter.default:g}"
        elif parameter.default is parameter.empty:
            yield argument + NEEDED


def class_facts(name, cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = [member for base in cls.__mro__ if base.__module__.startswith("geofw") for member in vars(base)]
    for member in {*fields, *own}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            is_function = inspect.isfunction(method := getattr(cls, member, None))
            kind = "field" if member in fields else "method" if is_function else "property"
            yield f"{name}.{member} is a {kind}"
            if is_function:
                yield from parameter_facts(f"{name}.{member}", method)
    if issubclass(cls, Exception):
        yield from (f"{name} is caught as {base.__name__}" for base in cls.__mro__[1:-2])
    # Users build settings, which take keywords only. Results are built for them.
    if fields and all(field.kw_only for field in dataclasses.fields(cls)):
        yield from parameter_facts(name, cls)


def python_facts():
    for module in map(importlib.import_module, ("geofw", "geofw.core")):
        for member in getattr(module, "__all__", ()):
            name, value = f"{module.__name__}.{member}", getattr(module, member)
            yield name
            if inspect.isclass(value):
                yield f"{name} is a class"
                yield from class_facts(name, value)
            elif inspect.isfunction(value):
                yield f"{name} is a function"
                yield from parameter_facts(name, value)


def command_facts():
    for name, command in commands.commands.items():
        yield f"geofw {name}"
        for option in options_of(name):
            yield from (f"geofw {name} {option.flag} takes {choice}" for choice in option.choices)
        for parameter in command.params:
            is_option = isinstance(parameter, click.Option)
            for flag in parameter.opts if is_option else [parameter.metavar or parameter.name.upper()]:
                yield f"geofw {name} {flag}"
                if is_option and parameter.is_flag:
                    yield f"geofw {name} {flag} takes no value"
                if parameter.required:
                    yield f"geofw {name} {flag}{NEEDED}"
                if isinstance(parameter.default, str | float | int) and not parameter.is_flag:
                    yield f"geofw {name} {flag} = {parameter.default}"
