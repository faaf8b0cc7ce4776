"""Making a notebook's links and pictures work from its page in the book."""

import base64
import html
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote

# ](target), ](<target with spaces>) or src="target". Code is matched too, so that it is skipped.
_LINK = re.compile(
    r"(?P<code>(`+)[^`].*?\2)"
    r"|(?<=\]\()<?(?P<markdown>(?:[^()<>\n\"]|\([^()\n]*\))+?)>?(?=(?: +\"[^\"]*\")?\))"
    r"|(?<=src=[\"'])(?P<html>[^\"']+)",
    re.DOTALL,
)
_EXPLORER = re.compile(r"\[([^]]*)\]\(\.\./book/explorer\.md#(\w+=[^)\s]*)\)")
_EQUATIONS = re.compile(r"\bEqs?\.\s\d+(?:(?:,\s|\sand\s)\d+\b(?![.,]?\d))*")


def safe_name(name: str) -> str:
    """The name without the characters that MyST or a browser would misread in a path."""
    return re.sub(r"[^\w.-]+", "_", name)


def link_equations(text: str) -> str:
    """Link each "Eq. n" to its place on the page about the paper. A heading is left as it is."""

    def linked(citation: re.Match[str]) -> str:
        link = r'<a href="the_paper.html#eq-\2">\1\2</a>'
        return re.sub(r"(Eqs?\.\s)?(\d+)", link, citation[0])

    lines = text.split("\n")
    return "\n".join(
        line if line.startswith(("#", ":alt:")) else _EQUATIONS.sub(linked, line) for line in lines
    )


def _as_html(link: re.Match[str]) -> str:
    return f'<a href="explorer.html#{html.escape(link[2])}">{link[1]}</a>'


class Links:
    """Rewrites one notebook's links, and copies the files that they name into the stage."""

    def __init__(self, folder: Path, page: str, pages: Mapping[str, str], stage: Path) -> None:
        self._folder, self._page, self._pages, self._stage = folder, page, pages, stage
        self._count = 0
        self.missing: list[str] = []  # pictures in HTML, which Sphinx would not miss

    def rewritten(self, text: str, attachments: Mapping[str, Mapping[str, str]]) -> str:
        """The Markdown with each link pointing into the stage."""

        def replace(match: re.Match[str]) -> str:
            if match["code"]:
                return match[0]
            target = match["markdown"] or match["html"]
            copy = self._copy(unquote(target), attachments)
            if match["markdown"]:
                return f"_extra/{copy}" if copy else self._chapter(target) or match[0]
            if not copy and ":" not in target:
                self.missing.append(target)
            return copy or target  # Sphinx puts what is in _extra beside the pages

        # Sphinx would take the plant in the explorer's address for a heading that is missing.
        text = _EXPLORER.sub(_as_html, text)
        return _LINK.sub(replace, text)

    def _chapter(self, target: str) -> str | None:
        """The link, if it is to a page of the book."""
        file, mark, anchor = unquote(target).partition("#")
        if file.startswith("../book/"):
            return target.removeprefix("../book/")
        if file.endswith(".ipynb") and ":" not in file and Path(file).stem in self._pages:
            return f"{self._pages[Path(file).stem]}.ipynb{mark}{anchor}"
        return None

    def _copy(self, target: str, attachments: Mapping[str, Mapping[str, str]]) -> str | None:
        """Copy a pasted picture or a user's file into ``_extra``, and give its path there."""
        name = target.removeprefix("attachment:")
        source = self._folder / target
        pasted = target != name and name in attachments
        if not pasted and (":" in target or self._chapter(target) or not source.is_file()):
            return None
        self._count += 1
        copy = f"files/{self._page}/{self._count}-{safe_name(Path(name).name)}"
        path = self._stage / "_extra" / copy
        path.parent.mkdir(parents=True, exist_ok=True)
        if pasted:
            content = "".join(next(iter(attachments[name].values())))
            is_text = content.lstrip().startswith("<")  # an SVG
            path.write_bytes(content.encode() if is_text else base64.b64decode(content))
        else:
            shutil.copyfile(source, path)
        return copy
