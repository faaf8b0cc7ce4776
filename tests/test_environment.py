"""``make`` sends uv to the index that pip is set to use."""

from tools.make_environment import pip_settings, uv_options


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
