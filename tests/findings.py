"""Comparing what an author wrote of a result with what the code gives.

A finding or a solution lists its numbers, in order, as Python in its cell's metadata: ``numbers``.
"""

import re
from decimal import Decimal

NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?%?")
# The numbers of equations, tables and years, the indices and powers in a formula, and addresses.
NO_RESULT = re.compile(
    r"(Eqs?\.|Figs?\.|Figures?|Tables?|Sections?)\s+\d+((,|\sand|\sto|–)\s?\d+\b(?![.,]\d))*"
    r"|\(\d{4}\)|[_^]\{?\d|\]\(.*?\)|[<>] 0\$"
)


def is_authors(cell):
    """Whether the cell is an author's words about a result."""
    tags = set(cell.metadata.get("tags", []))
    return cell.cell_type == "markdown" and bool({"finding", "solution"} & tags)


def in_the_order_of_their_numbers(cells):
    """The code and the author's words, with their positions. A solution follows its own check."""

    def place(entry):
        index, _ = entry
        kinds = [c.cell_type for c in cells[index:][:2] if "solution" in c.metadata.get("tags", [])]
        return index + 1.5 * (kinds == ["markdown", "code"])

    kept = [(i, c) for i, c in enumerate(cells) if c.cell_type == "code" or is_authors(c)]
    return sorted(kept, key=place)


def numbers_in(text):
    return NUMBER.findall(NO_RESULT.sub("", text.replace("{,}", ",")))


def value_of(written):
    """The number, however it is written: 1,500.0 is 1500, and 5% is 0.05."""
    value = Decimal(written.replace(",", "").removesuffix("%"))
    return value / 100 if written.endswith("%") else value


def is_rounded(written, value):
    """Whether the value rounds to the number as it is written. The words give its sign."""
    digits = written.replace(",", "").removesuffix("%")
    value = abs(value) * 100 if written.endswith("%") else abs(value)
    return abs(float(digits) - value) < 0.5001 * 10.0 ** -len(digits.partition(".")[2])


def wrong_in(text, values):
    """The text's numbers that are not the values, or that would pass with another last digit."""
    written = numbers_in(text)
    assert len(written) == len(values), (written, values)
    return [
        (number, value)
        for number, value in zip(written, values, strict=True)
        if not is_rounded(number, value)
        or any(is_rounded(with_last_digit_off(number, step), value) for step in (-1, 1))
    ]


def with_last_digit_off(written, step):
    index = len(written.removesuffix("%")) - 1
    return f"{written[:index]}{(int(written[index]) + step) % 10}{written[index + 1 :]}"
