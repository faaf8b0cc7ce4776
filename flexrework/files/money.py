"""The signs and abbreviations that mark an amount as money."""

import re
import unicodedata
from functools import cache

# Local abbreviations. Any currency sign, and any ISO code, is known without being listed.
_LOCAL = "zł kr Kč Ft lei Lei лв руб р грн din дин kn Rs Rp RM Fr SFr TL Dh Ksh KSh Bs S/ 円 元 원"
_ONLY_IN_FRONT = {"R", "Q"}  # after a number, a lone letter may mean thousands or a unit
_SAME = {"€": "EUR", "£": "GBP", "US$": "USD", "$": "USD", "zł": "PLN"}


def is_currency(text: str, in_front: bool = True) -> bool:
    """Whether the text names a currency, as $, R$, kr. and SEK do."""
    text = text.removesuffix(".")
    if re.fullmatch(r"[A-Z]{0,3}\W", text) and unicodedata.category(text[-1]) == "Sc":
        return text[:-1] not in ("K", "M", "T")  # K€ counts thousands
    if text in _ONLY_IN_FRONT:
        return in_front
    return text in _LOCAL.split() or (len(text) == 3 and text.isupper() and text in _iso_codes())


def usual_name(currency: str) -> str:
    """One name for the commonest ways to write the same currency."""
    return _SAME.get(currency, currency.removesuffix("."))


@cache
def _iso_codes() -> set[str]:
    from babel.numbers import list_currencies

    return set(list_currencies())
