"""Telling mathematics from words, in the text of a sentence, a table or a figure.

As in Pandoc, a dollar sign that stands beside a space, or before an amount, is money. A backslash
before a mark makes it plain text.
"""

import re
from collections.abc import Callable

_PARTS = re.compile(
    r"\\."
    r"|(?P<code>`[^`]+`)"
    r"|(?P<formula>\$\$.+?\$\$|\$(?![\s)/,])(?:[^$\\]|\\.)+(?<![\s(])\$(?!\d))",
    re.DOTALL,
)
#: A dollar sign in an element of its own, so that Jupyter does not pair it with another.
DOLLAR = "<span>&#36;</span>"


def by_kind(
    text: str,
    words: Callable[[str], str],
    mathematics: Callable[[str], str] = str,
    code: Callable[[str], str] | None = None,
) -> str:
    """The text with one function applied to its words, and another to each ``$formula$``."""
    done, start = [], 0
    for part in _PARTS.finditer(text):
        if part.lastgroup:
            convert = mathematics if part["formula"] else code or words
            done += [words(text[start : part.start()]), convert(part[0])]
            start = part.end()
    return "".join([*done, words(text[start:])])


def with_money_kept(markdown: str) -> str:
    """The Markdown, with each dollar sign that opens no formula made safe."""

    def safe(words: str) -> str:
        return re.sub(r"\\.|\$", lambda found: DOLLAR if "$" in found[0] else found[0], words)

    return by_kind(markdown, safe, code=str)
