"""Text from outside, made fit for a message."""

from __future__ import annotations


def shown(text: str) -> str:
    """With escapes, as `repr` writes them, for all that a terminal would obey or hide."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
