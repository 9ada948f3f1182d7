"""Roughly what currencies are worth: enough to tell a price from one 100 times as high."""

import re

# Units to the euro, rounded from the rates of 2025. No result is ever converted with them.
_PER_EURO = {
    "eur euro euros € usd gbp £ chf": 1.0,
    "aud cad nzd sgd bgn": 1.7,
    "pln zł ron ils aed sar myr brl": 4.5,
    "dkk sek nok kr cny rmb hkd": 9.0,
    "czk kč mxn zar": 22.0,
    "thb twd try uah php": 45.0,
    "inr ₹": 100.0,
    "jpy yen 円 isk": 160.0,
    "huf ft forint": 400.0,
    "krw won ₩ 원 clp": 1400.0,
    "idr vnd": 23_000.0,
}
CURRENCIES = {name: rate for names, rate in _PER_EURO.items() for name in names.split()}
MAX_EUROS_PER_KWH = 3.0
"""As a year's mean. The dearest islands pay about 1, and the crisis of 2022 reached 0.9."""


def per_euro(text: str) -> float | None:
    """Return the rate of the first currency that a text names. "$" and "¥" name several."""
    found = (CURRENCIES.get(word) for word in re.findall(r"[^\W\d_]+|[€£₹₩]", text.casefold()))
    return next(filter(None, found), None)
