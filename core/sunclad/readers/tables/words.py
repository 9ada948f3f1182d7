"""What a table says in words. Every style of heading is first brought to one spelling."""

import re
import unicodedata

_SIGNS = {
    "€": "eur",
    "£": "gbp",
    r"\$": "dollar",
    "¢|GB[pX]": "cent",
    "/": "per",
    "°": "deg",
    r"(?<!\w)([AP]\+|\+[AP])(?!\w)": "import",
    r"(?<!\w)([AP]-|-[AP])(?!\w)": "export",
}
_UNIT_IN_A_NAME = re.compile(
    r"(?i:[km]wh|(?<![a-z])utc|utc(?![a-z])|(?<=price|preis)(?:ct|cents?|eur))"
    r"|UTC|GMT|EUR(?!O)|USD|GBP|(?<![A-Z])(?:[kK]W|MW|Wh|[kMG]J)(?![a-z])"
)
_WORD_IN_A_NAME = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])")
_SPELT_OUT = {
    r"\bkilo ?(?=watt|joule)": "k",
    r"\bmega ?(?=watt|joule)": "m",
    r"watts? ?(hours?|stunden?|heures?)\b": "wh",
    r"watts?\b": "w",
    r"joules?\b": "j",
    r"\b([km]?w) h(rs?)?\b": r"\1h",
    r"\b([kmg]) (wh?|j)\b": r"\1\2",
    r"wh per h\b": "w",
    r"\b(zulu|universal time|weltzeit)\b": "utc",
}


def words(text: str) -> str:
    """Return lower-case words with no accents, and ``|`` in place of brackets and commas.

    >>> words("SpotPriceEUR"), words("price_ct_kwh"), words("Énergie (kW·h)")
    ('spot price eur', 'price ct kwh', 'energie | kwh')
    """
    text = text[:200]
    for sign, word in _SIGNS.items():
        text = re.sub(sign, f" {word} ", text)
    text = _UNIT_IN_A_NAME.sub(lambda found: f" {found[0].lower()} ", text)
    text = _WORD_IN_A_NAME.sub(" ", text).casefold().replace("ø", "o")
    text = unicodedata.normalize("NFKD", text)
    text = re.sub(r"[][(){},;]+", " | ", re.sub(r"[\u0300-\u036f]", "", text))
    text = " ".join(re.findall(r"(?:[+-](?=\d))?[^\W_]+|\|", text)).strip("| ")
    for spelling, letters in _SPELT_OUT.items():
        text = re.sub(spelling, letters, text)
    return text


def _any_of(choices: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(choices.split())})\b".replace("_", " "))


# The vocabulary: whole words, as `words` spells them. An underscore stands for a space.
IMPORT = _any_of(
    r"import\w* consum\w* consomm\w* demand load usage use buy\w* purchase\w* delivered \w*bezug "
    r"\w*verbrauch afname verbruik levering soutir\w* preliev\w* forbrug forbruk forbrukning "
    r"kulutus pobor pobran\w* spotreba fogyaszt\w* from_grid 1_(5|8|29)_\d"  # OBIS codes
)
EXPORT = _any_of(
    r"export\w* sell\w* feed\w* received generat\w* produ[ck]\w* \w*einspeis\w* erzeug\w* "
    r"inje[ck]\w* teruglever\w* immiss\w* vertid\w* excedent\w* oddan\w* to_grid 2_(5|8|29)_\d"
)
ELECTRICITY = _any_of(r"electric\w* strom")
PRICE = _any_of(
    r"\w*prices? \w*preise? prix precios? prezz[oi] \w*prijs \w*pris hinta cena lb?mp rrp "
    r"per_[km]wh ^tarif\w*$ ^(unit_)?rate$"  # but "Tariff 1 (kWh)" is a register
)
NOT_ELECTRICITY = _any_of(
    r"gas k?btu therms? m3 k?varh? r?eacti\w* reaktiv\w* blind\w* deg_[cf] temp(erat\w*)? "
    r"per_(m2|ft2)"
)
LABEL = _any_of(
    r"(pt|geo)?id index duration serial account number no nr mpan mprn ean nmi channel register "
    r"offset"
)
FILLER = _any_of(
    r"total energy energie power site building facility grid active hourly in [km]?wh? [kmg]?j"
)
START = _any_of(r"start\w* begin\w* from von ab van debut inicio inizio")
END = _any_of(r"end(e|ing)? to until bis tot fin fine eind\w*")
TIME = _any_of(r"\w*time\w* dat[eu]\w* \w*zeit\w* epoch")
