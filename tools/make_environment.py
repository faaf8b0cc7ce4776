"""Make ``.venv`` from ``requirements.lock``, with nothing but Python. The Makefile runs this.

uv installs several times faster than pip, but it does not read pip's settings. So pip installs uv,
uv is told what pip knows, and pip does the work if uv fails or could not follow a setting.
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
#: What a run imports, in two halves that are compiled side by side.
USED = (
    "flexrework.notebook, matplotlib.backends.backend_pdf, matplotlib.backends.backend_agg, "
    "matplotlib_inline.backend_inline, ipykernel.kernelapp, ipykernel.debugger, "
    "ipykernel.ipkernel, jupyter_client.manager",
    "sympy, scipy.stats, flexrework.simulation",
)
#: pip's settings, each with the variable that gives it to uv.
SETTINGS = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}
LIMITS = "constraint", "build-constraint", "require-hashes", "only-binary", "no-binary"
OFF = "", "0", "false", "no", "off", ":none:"


def pip_settings(listing: str) -> "dict[str, str]":
    """What ``pip config list`` printed, with pip's own order of precedence."""
    pairs = [line.split("=", 1) for line in listing.splitlines() if "=" in line]
    return {
        key.split(".", 1)[1]: ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for key, value in pairs
        if key.startswith(section) and value != "''"  # pip passes over an empty setting
    }


def needs_pip(settings: "dict[str, str]") -> bool:
    """Whether pip is set to limit what may be installed. uv would not heed that."""
    return any(settings.get(name, "").lower() not in OFF for name in LIMITS)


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
    listing = subprocess.check_output([PYTHON, "-m", "pip", "config", "list"], text=True)
    settings = pip_settings(listing)
    if needs_pip(settings):
        return False
    if subprocess.run([*PIP, "install", "--only-binary=uv", UV], capture_output=True).returncode:
        return False
    flags, variables = uv_options(settings)
    command = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON, *flags]
    runs = (subprocess.run([*command, *step], env=os.environ | variables) for step in STEPS)
    return all(run.returncode == 0 for run in runs)


def warm_up() -> None:
    """Compile the modules that a run uses, which takes a fraction of the time for them all.

    This also builds Matplotlib's font cache, a notice of which would otherwise land in a notebook.
    """
    caching = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYDEVD_DISABLE_FILE_VALIDATION": "1"}
    commands = [[PYTHON, "-W", "ignore", "-c", f"import {modules}"] for modules in USED]
    processes = [subprocess.Popen(command, env=caching) for command in commands]
    if any([process.wait() for process in processes]):  # noqa: C419 (wait for each of them)
        sys.exit("the packages were installed, but cannot be imported; remove .venv and try again")


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before anything has checked)
        sys.exit("flexrework needs Python 3.11 or later; try: make PYTHON=python3.13")
    if not list(Path(PYTHON).parent.glob("pip*")):
        venv.create(".venv", with_pip=True, symlinks=os.name != "nt")
    if not install_with_uv():
        print(
            "uv failed, or pip is set to limit what is installed, so pip installs", file=sys.stderr
        )
        for step in STEPS:
            subprocess.run([*PIP, "install", *step], check=True)
    warm_up()


if __name__ == "__main__":
    main()
