"""The reference's tables of options, from the rows that the core itself reads them by."""

from collections.abc import Iterator, Mapping
from typing import Any

from thalweg import _core

INTRODUCTION = """# Options

Pass these in the dict `options`. Where the column of defaults is empty, the meaning says what the
solver does without the option. A method with (textbook) after its name reads the option only with
`preset="textbook"`, and one with (default) only without that. The option `preset` itself belongs
only to the methods that have a [textbook form](../texts.md#textbook-presets)."""

# Each heading, with the names of its options and of its table of methods in the core.
FAMILIES = {
    "Every method": ("common", None),
    "minimize": ("smooth", "smooth"),
    "minimize with constraints": ("constrained", "constrained"),
    "minimize_scalar": ("scalar", "scalar"),
    "root": ("root", "root"),
    "least_squares": ("fit", None),
    "solve_qp": ("quadratic", "quadratic"),
    "solve_sdp": ("semidefinite", "semidefinite"),
    "entropic_proximal": ("entropic", None),
    "minimize_multi": ("multi", "multi"),
    "pareto_front": ("front", None),
}


def readers(option: str, methods: Mapping[str, Mapping[str, Any]]) -> str:
    names = {}
    for name, row in methods.items():
        usual, book = (
            option in row["options"],
            option in row.get("textbook_options", row["options"]),
        )
        if usual or book:
            names[name] = "" if usual == book else " (default)" if usual else " (textbook)"
    if names == dict.fromkeys(methods, ""):
        return "All"
    return ", ".join(f"`{name}`{note}" for name, note in names.items())


def shown(default: Any) -> str:
    if default is None:
        return ""
    if default == float("inf"):
        return "No limit"
    return f"{default:g}".replace("e-0", "e-") if isinstance(default, float) else f"`{default!r}`"


def table(options: str, methods: str | None) -> Iterator[list[str]]:
    rows = getattr(_core, f"{methods}_methods") if methods else None
    header = ["Option", "Values", "Default", "Meaning", *(["Methods"] if rows else [])]
    yield from (header, ["---"] * len(header))
    for name, default, rule, meaning in getattr(_core, f"{options}_options")():
        if isinstance(rule, list):
            values = ", ".join(f"`{choice!r}`" for choice in rule)
        else:
            values = rule[0].upper() + rule.partition(". ")[0][1:]  # the rest is an error's advice
        yield [
            f"`{name}`",
            values,
            shown(default),
            meaning,
            *([readers(name, rows)] if rows else []),
        ]


def parts() -> Iterator[str]:
    yield INTRODUCTION
    for heading, names in FAMILIES.items():
        yield f"## {heading}"
        lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in table(*names))
        yield "\n".join(f"| {line} |" for line in lines)
