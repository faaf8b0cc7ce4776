"""``make`` sends uv to the index that pip is set to use."""

from datetime import datetime

import pytest

from tools.make_environment import needs_pip, pip_settings, steps, uv_options


def test_pips_settings_reach_uv_in_pips_order():
    listing = """\
:env:.index-url='https://mine.example/simple'
global.index-url='https://old.example/simple'
global.extra-index-url='\\nhttps://a.example\\nhttps://b.example'
install.find-links='wheels'
download.no-index='true'
"""
    flags, variables = uv_options(pip_settings(listing))
    assert variables == {
        "UV_INDEX_URL": "https://mine.example/simple",
        "UV_EXTRA_INDEX_URL": "https://a.example https://b.example",
    }
    assert flags[-2:] == ["--find-links", "wheels"]


@pytest.mark.parametrize(
    ("listing", "expected"),
    [
        ("install.constraint='limits.txt'", False),
        (":env:.require-hashes='1'", True),
        ("global.only-binary=':all:'", True),
        ("global.require-hashes='false'\nglobal.timeout='9'", False),
    ],
)
def test_pip_installs_when_it_is_set_to_limit_what_is_installed(listing, expected):
    assert needs_pip(pip_settings(listing)) == expected


def test_constraints_and_a_cutoff_reach_uv():
    listing = "global.constraint='a.txt\\nb.txt'\n:env:.uploaded-prior-to='2026-03-01'"
    flags, _ = uv_options(pip_settings(listing))
    assert flags[-6:-1] == ["--constraints", "a.txt", "--constraints", "b.txt", "--exclude-newer"]
    assert datetime.fromisoformat(flags[-1]) == datetime(2026, 3, 1).astimezone()  # its start


@pytest.mark.parametrize(("extras", "project"), [([], "."), (["test", "lab"], ".[test,lab]")])
def test_the_lock_fixes_versions_and_adds_no_package(extras, project):
    assert steps(extras)[-1][-1] == project
    for step in steps(extras):
        assert step[step.index("requirements.lock") - 1] == "-c"
