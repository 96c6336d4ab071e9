"""What the headings of a table of trees mean."""

import re
import unicodedata
from functools import lru_cache

METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}

NAMES = ("tree", "name", "file", "id", "tree id", "tree name", "filename")
_HEADINGS = {
    "x": "x, easting, east, x coord, x coordinate, utm x, pos x, gx, px, x rel, x utm, x pos, "
    "coord x, x proj, utm e, utm easting, rechtswert, ostwert, x koordinate, coordenada x, este",
    "y": "y, northing, north, y coord, y coordinate, utm y, pos y, gy, py, y rel, y utm, y pos, "
    "coord y, y proj, utm n, utm northing, hochwert, nordwert, y koordinate, coordenada y, norte",
    "z": "z, elevation, altitude, z coord, ground, elev, seehöhe, geländehöhe, altitud, cota",
    "dbh": "dbh, diameter, diam, d, d13, d130, bhd, dap, stem diameter, dia, dbh13, diameter13, "
    "diameter at breast height, trunk diameter, durchmesser, brusthöhendurchmesser, diamètre, "
    "dhp, diámetro, diámetro normal, dn",
    "girth": "girth, circumference, gbh, cbh, cap, circ, c13, c130, umfang, stammumfang, bhu, "
    "circonférence, circunferencia, perímetro",
    "height": "height, h, ht, tree height, total height, actual ht, th, h tot, tot ht, höhe, "
    "hoehe, baumhöhe, baumhoehe, hauteur, hauteur totale, altura, altura total",
    "species": "species, sp, spp, taxon, species name, tree species, scientific name, taxon id, "
    "latin, mnemonic, spcode, species code, spcd, baumart, art, essence, espèce, especie, genus",
    "tree": ", ".join(NAMES) + ", tag, tree no, no, plant, individual id, tree number, tree tag, "
    "baum, baum nr, baumnummer, nr, arbre, árbol, numéro",
    "status": "status, plant status, statuscd, tree status, df status, dead, alive, live, "
    "condition, zustand, état, statut, estado, tot, mort, muerto",
    "plot": "plot, plot id, plot no, plot name, plot number, plt cn, parcelle, placette, parcela, "
    "fläche, probefläche, probekreis, stand, site",
    "year": "year, census, census id, invyr, measyear, event id, survey, jahr, année, año, date, "
    "datum, fecha",
    "age": "age, tree age, total age, age years, age yr, age y, age a, alter, edad, âge",
    "crown_base": "crown base, crown base height, hcb, height to crown base, live crown base, "
    "crown base ht, kronenansatz, kronenansatzhöhe, base du houppier, base de copa",
    "crown_width": "crown width, crown diameter, cw, crown spread, mean crown diameter, "
    "kronenbreite, kronendurchmesser, diamètre du houppier, diámetro de copa",
    "crown_radius": "crown radius, mean crown radius, kronenradius, rayon du houppier",
    "ring_width": "ring width, ring, rw, trw, jahrringbreite, largeur de cerne, ancho de anillo",
    "event": "event, action, treatment, operation",
    "share": "share, reduce by, reduction",
    "from": "from, thin from",
    "basal_area": "basal area, basal area m2/ha, basal area m2 per ha, residual basal area, "
    "basal area to leave",
}
HEADINGS = {quantity: names.split(", ") for quantity, names in _HEADINGS.items()}
"""Of two headings in one table, the earlier in its list is taken."""
HEADINGS["x"].insert(1, "adj easting")  # NEON's `easting` is then that of the plot.
HEADINGS["y"].insert(1, "adj northing")
CROWN = ("crown_base", "crown_width", "crown_radius")
LENGTHS = ("x", "y", "z", "dbh", "girth", "height", *CROWN, "ring_width")
HEADINGS["z"].insert(1, "adj elevation")
for _quantity, _nouns in (
    ("tree", ("arbre", "d'arbre", "de l'arbre", "tige", "árbol", "de árbol", "pie")),
    ("plot", ("placette", "de placette", "parcelle", "parcela", "de parcela")),
):
    HEADINGS[_quantity] += [f"{n} {noun}" for n in ("n°", "no", "num", "numéro") for noun in _nouns]

_SPELLINGS = {
    "m": "m|met(?:er|re|ro)s?",
    "dm": "dm",
    "cm": "cm|centimet(?:er|re|ro)s?",
    "mm": "mm|millimet(?:er|re)s?",
    "in": 'in|inch|inches|"',
    "ft": "ft|feet|foot",
}
UNIT = "|".join(_SPELLINGS.values())
_ENDING = re.compile(rf"(?:[\s_.(\[]+(?:in|en)(?=[\s_]))?[\s_.,/(\[]+({UNIT})[\s.)\]]*$")
_BREAST_HEIGHT = re.compile(r"(\bat )?\(?1[.,]30? ?m\b\)?")

_SIZE_WORDS = {
    "dbh": re.compile(r"dbh|diam|bhd|durchm|girth|circ[uo]|umfang|^d\d"),
    "height": re.compile(r"height|hohe|hoehe|haut|altura|^ht?\d"),
}
_NO_SIZE = re.compile(
    r"(crown|canopy)(base|w|d|r|l|spread|area|class)|basecrown|krone|houppier|copa|vol|biomass"
    r"|area|year|date|azimut|angle|aspect|slope|branch|points|count|quadrat|subp|weight|density"
    r"|measurementheight|latitude|longitude|uncertainty|confidence|fieldtree"
    r"|(tree|stem|plot|census|tls)(id|tag)$"
    r"|^(age|alter|edad|lean|hue|lat|lon|long|[hp]om\d*|agb|ba|wd|row|col|block|fid|objectid|phi"
    r"|dist|distance|hdist|cn|condid|cr|cclcd|diahtcd|htcd|nostems|lx|ly|qx|qy)(deg)?$"
)


def unit_named(word: str) -> str | None:
    word = unicodedata.normalize("NFKC", word).strip("()[]. ").lower()
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, word)), None)


def _plain(name: str) -> str:
    """Without case, accents or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


_KNOWN = {_plain(name): quantity for quantity, names in HEADINGS.items() for name in names}


@lru_cache(4096)
def key_and_unit(heading: str) -> tuple[str, str | None]:
    """The heading "Höhe [m]" gives ("hohe", "m"). In "DBH at 1.3 m" the m is not the unit."""
    name = _BREAST_HEIGHT.sub("13", unicodedata.normalize("NFKC", heading).lower())
    if found := _ENDING.search(name):
        return _plain(name[: found.start()]), unit_named(found[1])
    key = _plain(name)
    joined = re.fullmatch(r"(.+?)(cm|mm|ft)|(.{3,}?)(m|in)", key)
    if joined and key not in _KNOWN and _KNOWN.get(joined[1] or joined[3]) in LENGTHS:
        return joined[1] or joined[3], joined[2] or joined[4]
    return key, None


def key_of(heading: str) -> str:
    return key_and_unit(heading)[0]


def suggests(heading: str, size: str) -> bool:
    """Whether it has a word for `size`, which is dbh or height, as "dbh2016" has."""
    return bool(_SIZE_WORDS[size].search(key_of(heading)))


def rules_out(heading: str, size: str) -> bool:
    """Whether it plainly names something other than `size`."""
    key, other = key_of(heading), "height" if size == "dbh" else "dbh"
    if key in _KNOWN:
        return _KNOWN[key].replace("girth", "dbh") != size
    return bool(_NO_SIZE.search(key)) or (suggests(key, other) and not suggests(key, size))
