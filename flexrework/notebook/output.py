"""What every kind of output shares: prose, numbers for nbval, and the files of a run."""

import math
import os
import re
from pathlib import Path

import pandas as pd
from IPython.display import display

from flexrework.resources import OUTPUT_VARIABLE


def say(text: str) -> None:
    """Show Markdown. Write any sentence that holds a result this way, so it cannot go stale."""
    show_markdown(" ".join(text.split()))


def brief(number: float) -> str:
    """A number for a sentence, whatever its size: whole from 1,000 up, and else to four digits.

    Example:
        >>> brief(128442.3), brief(24.1768), brief(0.000125)
        ('128,442', '24.18', '0.000125')
    """
    if math.isinf(number):
        return "infinity"
    return format(number, ",.0f" if abs(number) >= 1000 else "z.4g")


def show_markdown(text: str) -> None:
    """Show Markdown with its lines as they are."""
    display({"text/markdown": text}, raw=True)


def with_index(data: pd.DataFrame) -> pd.DataFrame:
    """The data with its index as columns, unless that only numbers the rows."""
    names = data.index.names
    if not any(names) and pd.api.types.is_integer_dtype(data.index):
        return data
    if all(name in data.columns for name in names):
        return data
    return data.reset_index(allow_duplicates=True)


def digest(data: pd.DataFrame) -> str:
    """Every number to six digits, with rounding noise around zero taken out."""
    text = data.round(9).to_csv(index=False, float_format="{:z.6g}".format, lineterminator="\n")
    return str(text)


def save_data(kind: str, name: str | None, data: pd.DataFrame) -> Path | None:
    """Save the data as CSV, if files are wanted, and give the path that the other formats share."""
    if name is not None and not re.fullmatch(r"[\w-]+", name):
        raise ValueError(f"name is {name!r}; use only letters, digits, _ and -")
    if OUTPUT_VARIABLE not in os.environ:
        return None
    folder = Path(os.environ[OUTPUT_VARIABLE])
    stem = folder / kind / (name or folder.name)
    if Path(f"{stem}.csv").exists():
        raise ValueError(f"two {kind} are named {stem.name!r}; give each its own name=")
    stem.parent.mkdir(parents=True, exist_ok=True)
    data.to_csv(f"{stem}.csv", index=False, float_format="%.12g", lineterminator="\n")
    return stem
