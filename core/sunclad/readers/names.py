"""What the name of a layer or a material suggests. It is one piece of evidence among several."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Literal, get_args

from sunclad.model.scene import Part

Hint = Literal["tree", "context", "fixture", "spandrel", "window", "building", "ground", "setting"]
"""A setting is a word such as street or existing, which also names parts of the building itself."""

# English, German, French, Italian, Spanish, Portuguese, Dutch, Nordic, Polish and Russian, without
# accents. A star stands for the rest of a compound.
_WORDS: Mapping[str, str] = {
    "tree": "trees? vegetat* vegetaci* plant(s|ing|en)? foliage hedges? shrubs? baume? hecken? "
    "*pflanz* arbres? haies? alber[oi] arbol(es)? arvores? bomen drzew* дерев*",
    "context": "context* contest[oi] kontext* kontekst* neighbou?r* surround* entourage umgebung* "
    "umfeld nachbar* voisin* environnants? entorno envolvente vecin* vizinh* intorno omgeving* "
    "buren omgivning* omgivelser otoczenie окружение",
    "fixture": "shades? shading louv(er|re)s? canop(y|ies) awnings? *railings? handrails? "
    "guardrails? balustrad* balaustr* fenc(e|es|ing) pergola* mullions? transoms? stairs? "
    "cabinets? furniture furnishings? *gelander *zaun *zaune handlauf \\w+brustung sonnenschutz "
    "vordach *treppen? mobel garde.corps clotures? brise.soleil escaliers? mobilier ringhier[ae] "
    "recinzion[ei] barandillas? vallas? escaleras? guarda.corpos? corrim(ano|ao) hekwerk *leuning "
    "*racke rekkverk ogrodzenie ограждени*",
    "spandrel": "spandrels? shadow.box brustung(s\\w+|en)? alleges? borstwering",
    "opaque": "(?<!glass.)bricks? tiles? terracotta ceramics? opaque fib(er|re) wool ziegel* "
    "klinker* *wolle briques? ladrillos? mattoni",
    "window": "windows? glaz* glass* apertures? doors? openings? skylights? *fenster* *glas glas* "
    "verglas* (*(haus|aussen|innen|glas|eingangs))?tur(en)? fenetres? vitr(e|es|ee|age|ages) "
    "verres? portes? finestr[ae] vetr(o|i|ata|ate) porta serramenti infissi ventanas? vidrios? "
    "cristal(es)? puertas? janelas? vidros? ramen raam *kozijn* beglazing *deur(en)? *fonster "
    "vindu* okn[oa] szklo drzwi окн* стекл* двер[ьи]",
    "building": "building massing proposal proposed project house hall tower rooms? walls? "
    "facades? roofs? floors? storeys? levels? slabs? cladding elevations? *gebaude *haus *wand "
    "*wande *fassaden? *dach *geschoss entwurf neubau batiment maison projet murs? toit* etage "
    "edificio progetto proyecto muros? paret[ei] pared(e|es)? fachadas? facciat[ae] tetto gebouw "
    "*gevels? muur muren *vagg* *vegg* budynek scian* здание стен[аы]",
    "ground": "terrain* topo* ground landscape lawn grass pavement *gelande gelandemodell sol "
    "terreno suelo maaiveld terrein terrang terreng teren рельеф земля",
    "setting": "site city urban streets? roads? adjacent existing buildings houses bestand* stadt* "
    "strassen? existants? rues? ville esistent[ei] existentes? calles? bestaand*",
}
_PATTERNS = {
    kind: re.compile(r"\b({})\b".format("|".join(words.replace("*", r"\w*").split())))
    for kind, words in _WORDS.items()
}
_ASIDE = re.compile(r"\b(with|without|no|and|mit|ohne|und|avec|sans|et|con|sin|senza|met)\b.*")
"""What follows these only describes the thing, as in a wall with windows."""
_LONGEST_NAME = 40


@functools.lru_cache(4096)
def hint_of(name: str) -> Hint | None:
    """Return what a name suggests, with those of its parent layers."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold().replace("ł", "l")
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    levels = (re.sub(r"[\W\d_]+", " ", level) for level in plain.split("::"))
    words = " ".join(_ASIDE.sub("", level) for level in levels)
    told = {kind for kind, pattern in _PATTERNS.items() if pattern.search(words)}
    if "opaque" in told:
        told = told - {"window"} | {"building"}
    if "building" in told:
        told -= {"tree"}
    # In order of precedence: a neighbour's windows are context, and a glass railing is a railing.
    return next((hint for hint in get_args(Hint) if hint in told), None)


def on_layer(part: Part, layer: str) -> bool:
    """Say whether a part lies on a layer or one of its sublayers, in any letter case."""
    return f"::{folded(layer)}::" in f"::{folded(part.name)}::"


def folded(name: str) -> str:
    """macOS keeps an accent apart from its letter, where Windows joins them."""
    return unicodedata.normalize("NFKC", name.strip()).casefold()


def listed(names: Iterable[str], most: int = 8) -> str:
    """Quote the first few names, each once."""
    distinct = list(dict.fromkeys(names))
    half = _LONGEST_NAME // 2
    short = (n if len(n) <= _LONGEST_NAME else f"{n[: half - 3]}...{n[-half:]}" for n in distinct)
    quoted = [f"'{name}'" for name in short][:most]
    return ", ".join(quoted) + (" and others" if len(distinct) > most else "")
