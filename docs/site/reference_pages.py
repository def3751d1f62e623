"""A Sphinx extension that writes the reference for the library and the commands.

The pages go to docs/reference, which is not committed. They follow `showup.__all__` and the list of
commands, so a new name or option needs no entry here.
"""

import inspect
import re
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from sphinx.application import Sphinx
from sphinx.util.inspect import TypeAliasForwardRef

import showup
from showup.cli.app import app as command_line
from showup_model.completion import internal_names

# A name goes under the heading of the longest of these that its module begins with.
HEADINGS = {
    "showup_model": "Describing a day",
    "showup_model.laws": "Laws",
    "analytic": "Exact answers",
    "sim": "Simulation",
    "validation": "Validating, comparing and stress-testing",
    "showup.planning": "Planning",
    "showup.fitting": "Visit logs",
    "showup.io": "Files",
    "showup.sweeps": "Sweeps",
    "showup.study": "The published study",
    "showup": "Plots and progress",
}


def setup(app: Sphinx) -> dict[str, bool]:
    # Inside a union or a tuple, Sphinx would show an alias as TypeAliasForwardRef('Floats').
    TypeAliasForwardRef.__repr__ = lambda alias: alias.name
    app.connect("config-inited", write_pages)
    app.connect("autodoc-process-signature", without_a_constructor)
    app.connect("autodoc-skip-member", is_a_tuples_field)
    app.connect("autodoc-process-docstring", link_public_names)
    return {"parallel_read_safe": True}


def write_pages(app: Sphinx, _: object) -> None:
    folder = Path(app.srcdir, "docs", "reference")
    shutil.rmtree(folder, ignore_errors=True)
    for name, text in (*library_pages(), *command_pages()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def without_a_constructor(app: Sphinx, what: str, name: str, value: Any, *_: Any) -> Any:
    """Users never build a result, so its page shows no signature."""
    return ("", None) if what == "class" and issubclass(value, showup.Result) else None


def is_a_tuples_field(app: Sphinx, what: str, name: str, value: Any, *_: Any) -> bool | None:
    """The class's docstring describes those, and their own only gives their number."""
    return str(value.__doc__).startswith("Alias for field number") or None


def link_public_names(app: Sphinx, what: str, name: str, value: Any, _: Any, lines: Any) -> None:
    """In a docstring, a public name in backticks is a link. Anything else in them is code."""
    public = "|".join(showup.__all__)
    pattern = re.compile(rf"(?<![:`\w])`((?:{public})(?:\.\w+)?)`")
    lines[:] = [pattern.sub(r":py:obj:`\1 <showup.\1>`", line) for line in lines]


def library_pages() -> Iterator[tuple[str, str]]:
    groups: dict[str, list[str]] = {heading: [] for heading in HEADINGS.values()}
    for name in sorted(showup.__all__, key=lambda name: (name[0].isupper(), name)):
        value = getattr(showup, name)
        if not (inspect.isfunction(value) or inspect.isclass(value) or inspect.ismodule(value)):
            continue  # RULES, a tuple of names, is described with `rule`.
        home = value.__name__ if inspect.ismodule(value) else inspect.unwrap(value).__module__
        groups[HEADINGS[max(filter(home.startswith, HEADINGS), key=len)]].append(name)
        yield f"library/{_page(name)}.rst", _title(name) + _described("showup", name, value)

    text = _title("The library") + ".. module:: showup\n\n"
    text += "After ``import showup as su``, each name here is ``su.NAME``.\n\n"
    text += Path(__file__).with_name("signatures.rst").read_text("utf-8") + "\n"
    for heading, names in groups.items():
        text += _title(heading, "-") + _directive("autosummary::\n   :signatures: none", names)
        text += _directive("toctree::\n   :hidden:", [f"library/{_page(name)}" for name in names])
    yield "library.rst", text


def _page(name: str) -> str:
    """Some file systems cannot tell Stress from stress."""
    return f"class-{name}" if name[0].isupper() else name


def _described(module: str, name: str, value: Any) -> str:
    if inspect.ismodule(value):
        own = [member for member in value.__all__ if member not in showup.__all__]
        members = (_described(value.__name__, member, getattr(value, member)) for member in own)
        alias = "" if value.__name__ == f"showup.{name}" else f".. py:data:: showup.{name}\n\n"
        return f"{alias}.. automodule:: {value.__name__}\n\n" + "".join(members)
    text = f".. currentmodule:: {module}\n\n"
    if not inspect.isclass(value):
        return f"{text}.. autofunction:: {name}\n\n"
    hidden = ", ".join(["__init__", *sorted(internal_names(value))])
    options = [
        ":members:",
        ":inherited-members: tuple, BaseException",
        f":exclude-members: {hidden}",
    ]
    return f"{text}.. autoclass:: {name}\n" + _indented("\n".join(options)) + "\n\n"


def _title(text: str, underline: str = "=") -> str:
    return f"{text}\n{underline * len(text)}\n\n"


def _directive(head: str, lines: list[str]) -> str:
    return f".. {head}\n\n" + _indented("\n".join(lines)) + "\n\n"


def _indented(text: str) -> str:
    return re.sub(r"(?m)^(?=.)", "   ", text)


def command_pages() -> Iterator[tuple[str, str]]:
    root: Any = typer.main.get_command(command_line)
    text = f"# The commands\n\n{root.help}\n\n{root.epilog}\n\n"
    text += "`python -m showup` does the same as `showup`. After a fault of ours, "
    text += "`SHOWUP_TRACEBACK=1` shows where it happened.\n\n"
    text += "| Command | What it does |\n| --- | --- |\n"
    for name, command in root.commands.items():
        summary = _as_text(command.help.partition("\n\n")[0])
        text += f"| [`{name}`](commands/{name}.md) | {summary} |\n"
        yield f"commands/{name}.md", _command_page(name, command)
    pages = "\n".join(f"commands/{name}" for name in root.commands)
    yield "commands.md", f"{text}\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def _command_page(name: str, command: Any) -> str:
    parts = [f"# showup {name}"]
    for paragraph in command.help.split("\n\n"):
        example = paragraph.removeprefix("Example:\n")
        is_prose = example == paragraph
        parts.append(_as_text(paragraph) if is_prose else f"```sh\n{textwrap.dedent(example)}\n```")
    panels, context = defaultdict(list), typer.Context(command)
    for parameter in (each for each in command.params if not each.hidden):
        is_option = parameter.param_type_name == "option"
        flags = ", ".join(parameter.opts) if is_option else ""
        is_flag = is_option and parameter.is_flag
        value = "" if is_flag else parameter.metavar or parameter.display_type(context)
        panel = parameter.rich_help_panel or ("Options" if is_option else "Arguments")
        required = " Required." if parameter.required else ""
        usage = f"{flags} {value}".strip()
        panels[panel].append(f"`{usage}`\n: {_as_text(parameter.help or '')}{required}")
    for panel, entries in panels.items():
        parts += [f"## {panel}", *entries]
    return "\n\n".join(parts) + "\n"


def _as_text(text: str) -> str:
    """Help is plain text, so nothing in it may be read as Markdown. Flags are set as code."""
    escaped = re.sub(r"([\\*_<>|\[\]])", r"\\\1", " ".join(text.split()))
    return re.sub(r"--[a-z][a-z-]*", r"`\g<0>`", escaped)
