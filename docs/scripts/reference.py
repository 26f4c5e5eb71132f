"""Writes docs/reference, a page for each public module and one of options, from installed thalweg.

Usage: python docs/scripts/reference.py
"""

import enum
import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from textwrap import dedent, indent
from types import ModuleType
from typing import Any

import option_tables

FOLDER = Path(__file__).resolve().parents[1] / "reference"
NOTICE = "<!-- Written by docs/scripts/reference.py. Edit the source, and run it again. -->"
LISTS = {"Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"}


def public_modules() -> list[ModuleType]:
    package = import_module("thalweg")
    names = sorted(path.stem for path in Path(package.__path__[0]).glob("[a-z]*") if is_code(path))
    return [package, *(import_module(f"thalweg.{name}") for name in names)]


def is_code(path: Path) -> bool:
    return path.suffix == ".py" or (path / "__init__.py").is_file()


def public_names(module: ModuleType) -> dict[str, Any]:
    """Its functions, then its classes."""
    found = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    ordered = sorted(found.items(), key=lambda item: inspect.isclass(item[1]))
    return {name: value for name, value in ordered if not inspect.ismodule(value)}


def is_ours(value: Any) -> bool:
    return bool(value.__module__.partition(".")[0] == "thalweg")


def docstring(value: Any) -> str:
    """The one that was written for it: none inherited, and none made up by a dataclass."""
    text = value.__doc__ or ""
    made_up = inspect.isclass(value) and text.startswith(f"{value.__name__}(")
    return "" if made_up else inspect.cleandoc(text)


def signature(name: str, value: Any) -> str:
    """A call, without the annotations, since the docstring gives the types."""
    found = inspect.signature(value)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in found.parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    bare = found.replace(parameters=parameters, return_annotation=found.empty)
    first, *rest = f"{name}{bare}".split(", ")
    lines = [first]
    for word in rest:
        if len(lines[-1]) + len(word) > 88:
            lines[-1] += ",\n"
            lines.append(" " * (len(name) + 1) + word)
        else:
            lines[-1] += f", {word}"
    return f"```text\n{''.join(lines)}\n```"


def prose(text: str) -> str:
    return re.sub(r"(?m)::$", ":", text.replace("``", "`"))


def item(entry: str) -> str:
    """An entry of a list such as Parameters: `names : type`, and indented lines below."""
    head, _, body = entry.partition("\n")
    names, _, kind = head.partition(" : ")
    if re.fullmatch(r"[\w.*]+(, [\w.*]+)*", names):  # and not a phrase, such as "list of Result"
        names = ", ".join(f"`{name}`" for name in names.split(", "))
    title = f"{names} ({kind})" if kind else names
    meaning = indent(dedent(body), "  ").strip()
    return prose(f"- {title}: {meaning}" if meaning else f"- {title}")


def markdown(text: str) -> Iterator[str]:
    """The paragraphs of a docstring in NumPy's style."""
    summary, *sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", text)
    yield prose(summary.strip())
    for title, body in zip(sections[::2], map(str.strip, sections[1::2]), strict=True):
        yield f"**{title}**"
        if title in LISTS:
            yield "\n".join(map(item, re.split(r"\n(?=\S)", body)))
        else:
            yield f"```text\n{body}\n```" if title == "Examples" else prose(body)


def describe_class(name: str, cls: type) -> Iterator[str]:
    if not issubclass(cls, dict | enum.Enum):
        yield signature(name, cls)
    yield from markdown(docstring(cls))
    if issubclass(cls, enum.Enum):
        yield "\n".join(f"- `{member.name}` = {member.value}" for member in cls)
    for key, member in vars(cls).items():
        # An override serves its base class's protocol, and is not for the user to call.
        if key.startswith("_") or any(hasattr(base, key) for base in cls.__bases__):
            continue
        if inspect.isfunction(member):
            yield from (f"### {name}.{key}", signature(key, member), *markdown(docstring(member)))
        elif isinstance(member, property) and docstring(member):
            yield from (f"### {name}.{key}", *markdown(docstring(member)))


def describe(name: str, value: Any) -> Iterator[str]:
    yield f"## {name}"
    if not is_ours(value):
        yield f"It is `scipy.optimize.{name}`."
    elif value.__name__ != name:
        yield f"Another name for [`{value.__name__}`](#{value.__name__.lower()})."
    elif inspect.isclass(value):
        yield from describe_class(name, value)
    else:
        yield signature(name, value)
        yield from markdown(docstring(value))


def page(module: ModuleType) -> str:
    names = public_names(module)
    # An anchor ignores case, so the class Cholesky follows the function cholesky as cholesky-1.
    anchors = [name.lower() for name in names]
    contents = (
        f"[`{name}`](#{anchors[i]}{'-1' if anchors[i] in anchors[:i] else ''})"
        for i, name in enumerate(names)
    )
    parts = [NOTICE, f"# {module.__name__}", *markdown(docstring(module)), ",\n".join(contents)]
    for name, value in names.items():
        parts += describe(name, value)
    return "\n\n".join(filter(None, parts)) + "\n"


def pages() -> dict[str, str]:
    """The text of each file."""
    texts = {
        f"{module.__name__.rpartition('.')[2]}.md": page(module) for module in public_modules()
    }
    return {**texts, "options.md": "\n\n".join([NOTICE, *option_tables.parts()]) + "\n"}


if __name__ == "__main__":
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8")
