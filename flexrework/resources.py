"""Where the notebooks, the book and the data are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _is_checkout(folder: Path) -> bool:
    return all((folder / name).exists() for name in ("book/_toc.yml", "notebooks", "flexrework"))


def shipped() -> Path:
    """The folder that this copy of the package came with: its checkout, or the wheel's bundle."""
    bundle = _PACKAGE / "_bundled"
    return bundle if bundle.is_dir() else _PACKAGE.parent


def sources() -> Path:
    """The checkout that the user stands in, if any, so that their edits count."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if _is_checkout(folder)), shipped())
