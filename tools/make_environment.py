"""Make ``.venv`` from ``requirements.lock``, with nothing but Python. The Makefile runs this.

uv installs several times faster than pip, but it does not read pip's settings. So pip installs uv,
uv is told what pip knows, and if uv fails for any reason then pip does the work.
"""

import ast
import os
import subprocess
import sys
import venv
from pathlib import Path

UV = "uv==0.13.15"
PYTHON = str(Path(".venv", "Scripts" if os.name == "nt" else "bin", "python"))
PIP = [PYTHON, "-m", "pip", "--quiet", "--disable-pip-version-check"]
STEPS = [["-r", "requirements.lock"], ["--no-deps", "--no-build-isolation", "-e", "."]]
#: pip's settings, each with the variable that gives it to uv.
SETTINGS = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}


def pip_settings(listing: str) -> "dict[str, str]":
    """What ``pip config list`` printed, with pip's own order of precedence."""
    pairs = [line.split("=", 1) for line in listing.splitlines() if "=" in line]
    return {
        key.split(".", 1)[1]: ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for key, value in pairs
        if key.startswith(section)
    }


def uv_options(settings: "dict[str, str]") -> "tuple[list[str], dict[str, str]]":
    """The flags and the variables that send uv where pip would go."""
    flags = ["--no-config", "--index-strategy", "unsafe-best-match"]  # pip's way with two indexes
    for place in settings.get("find-links", "").split():
        flags += ["--find-links", place]
    if settings.get("no-index", "no").lower() in ("1", "true", "yes", "on"):
        flags.append("--no-index")
    given = settings.keys() & SETTINGS.keys()
    return flags, {SETTINGS[name]: " ".join(settings[name].split()) for name in given}


def install_with_uv() -> bool:
    """Whether uv could install everything."""
    if subprocess.run([*PIP, "install", "--only-binary=uv", UV], capture_output=True).returncode:
        return False
    listing = subprocess.check_output([PYTHON, "-m", "pip", "config", "list"], text=True)
    flags, variables = uv_options(pip_settings(listing))
    command = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON, *flags]
    runs = (subprocess.run([*command, *step], env=os.environ | variables) for step in STEPS)
    return all(run.returncode == 0 for run in runs)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before anything has checked)
        sys.exit("flexrework needs Python 3.11 or later; try: make PYTHON=python3.13")
    if not list(Path(PYTHON).parent.glob("pip*")):
        venv.create(".venv", with_pip=True, symlinks=os.name != "nt")
    if not install_with_uv():
        print("uv could not install the packages, so pip is installing them", file=sys.stderr)
        for step in STEPS:
            subprocess.run([*PIP, "install", *step], check=True)
    # A notice that Matplotlib is building its font cache would otherwise land in a notebook.
    subprocess.run([PYTHON, "-c", "import matplotlib.font_manager"], check=True)


if __name__ == "__main__":
    main()
