"""Heights and diameters in metres, from columns whose units may not be stated."""

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.inventory.columns import Columns, listed, setting
from ssmfit.formats.inventory.headings import METRES, rules_out, suggests
from ssmfit.tree.tree import BREAST_HEIGHT

LIMITS = {"dbh": (0.001, 15.0), "height": (0.01, 150.0)}
"""Metres. No tree is outside these."""
LIKELY_SLENDERNESS = (9, 300)
"""Height over DBH, of any one tree."""
_POSSIBLE_SLENDERNESS, _FEWEST_FOR_UNIT = (12, 400), 5
"""The median of so many trees or more lies between these, unless a stated unit is wrong."""

# A unit that is not stated is taken only if it gives a plot of ordinary trees.
_USUAL_DBH = 0.3
_MEDIAN_SLENDERNESS = (17, 160)
"""Inches and feet, read as centimetres and metres, give eight times the true figure."""
_SAPLING_HEIGHT, _SAPLING_SLENDERNESS = 8.0, (17, 300)
"""Below this height a tree may be more slender, and its height can hardly be in feet."""
_TALLEST = 60.0
_THICKEST, _THICKEST_MEDIAN = 1.5, 0.8
_THICKEST_CONFIRMED = 3.0
"""Where heights or the table's source support the unit."""

_FEWEST_FOR_CURVE = 3
_USUAL_EXPONENT, _PRIOR_SPREAD = 0.6, 0.3
"""Of height as a power of DBH. It counts as much as log diameters with this sum of squares."""
_FAR_FACTOR, _FAR_DEVIATIONS = 2.5, 5.0
"""A height is far off the curve beyond both this factor and so many median deviations. A slipped
decimal mark in a DBH gives a factor of about 4."""

_SAME_SIZE = 0.1
"""Two measurements of one size differ by less than this share."""

_OTHER_LENGTHS = {
    "crown_base": (0.1, 120.0, "m"),
    "crown_width": (0.2, 100.0, "m"),
    "crown_radius": (0.1, 50.0, "m"),
    "ring_width": (0.0003, 0.08, "mm"),
}
"""The least median and the greatest value in metres, and the unit that is usual."""

_FIA = {"spcd", "statuscd", "pltcn", "invyr", "subp", "condid"}
_NO_DATA = (-1, -9, -99, -999, -9999, -99999, -9.9, -99.9, -999.9, -32768, 9999, 99999)


def read_sizes(table: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Height and DBH, with NaN where they are not known. A seedling's DBH is 0."""
    sheet = table.sheet
    heights, diameters = _measured(table, "height"), _measured(table, "dbh")
    sheet.note(heights == 0, "a height of 0 was taken as not measured")
    unmeasured, heights = heights == 0, np.where(heights == 0, np.nan, heights)
    girths = np.full(len(sheet), np.nan)
    if "girth" in table and not (diameters > 0).all():
        girths = np.where(diameters > 0, np.nan, _measured(table, "girth") / np.pi)
    stated = [
        values * METRES[unit]
        for quantity, values in (("dbh", diameters), ("girth", girths))
        if (unit := _stated_unit(table, quantity))
    ]
    heights = heights * METRES[_height_unit(table, heights, stated[0] if stated else np.nan)]
    diameters = diameters * METRES[_diameter_unit(table, "dbh", diameters, heights)]
    girths = girths * METRES[_diameter_unit(table, "girth", girths, heights)]
    diameters = np.where(np.isnan(girths), diameters, girths)
    unmeasured = (diameters == 0) & (unmeasured | (heights > 2 * BREAST_HEIGHT))
    sheet.note(unmeasured, "a DBH of 0 was taken as not measured")
    diameters[unmeasured] = np.nan
    for size, values in (("dbh", diameters), ("height", heights)):
        low, high = LIMITS[size]
        for row in np.flatnonzero((values != 0) & ((values < low) | (values > high))).tolist():
            raise InputError(
                f"{table.path}, {sheet.place(row)}: a {size} of {values[row]:g} m is no tree's. "
                f"Leave it empty if it is not known, or state the unit, as in `{size} (cm)`"
            )
    short = (heights < BREAST_HEIGHT) & (diameters > 0)
    sheet.note(short, f"a plant under {BREAST_HEIGHT} m has a DBH, which cannot be used,")
    slenderness = heights / np.where((diameters > 0) & ~short, diameters, np.nan)
    low, high = LIKELY_SLENDERNESS
    unlikely = (slenderness < low) | (slenderness > high)
    _refuse_wrong_unit(table, slenderness)
    sheet.note(unlikely, "an unlikely DBH for its height")
    usual = _far_from_curve(heights, diameters, np.isfinite(slenderness) & ~unlikely)
    if far := [
        f"{100 * diameters[row]:.3g} cm and {heights[row]:.3g} m in {sheet.place(row)}, where the "
        f"others suggest {usual[row]:.3g} m"
        for row in np.flatnonzero(np.isfinite(usual)).tolist()
    ]:
        sheet.notes.append(f"a DBH and a height do not go together: {listed(far)}")
    return heights, diameters


def _refuse_wrong_unit(table: Columns, slenderness: np.ndarray) -> None:
    """A whole plot of impossible trees has a wrong unit in a heading. `units` overrules this."""
    known = slenderness[np.isfinite(slenderness)]
    if len(known) < _FEWEST_FOR_UNIT or table.layout.units.keys() & {"dbh", "girth"}:
        return
    if not _POSSIBLE_SLENDERNESS[0] < (middle := np.median(known)) < _POSSIBLE_SLENDERNESS[1]:
        quantity = "dbh" if "dbh" in table else "girth"
        raise InputError(
            f"{table.path}: the typical tree would be {middle:.3g} times as tall as it is thick, "
            f"where most are 30 to 120. Check the units of '{table.heading(quantity)}' and "
            f"'{table.heading('height')}'. If they are right, confirm that with "
            f"{setting('units', quantity, table.unit(quantity) or 'cm')}"
        )


def read_lengths(table: Columns, quantity: str) -> np.ndarray:
    """A size of the crown or a ring's width in metres, with NaN where it is not known."""
    values = _measured(table, quantity)
    if not (values > 0).any():
        return values
    low, high, usual = _OTHER_LENGTHS[quantity]
    unit = table.unit(quantity)
    if not unit:
        unit = usual if usual == "mm" else _stated_unit(table, "height") or usual
        ordinary = low <= np.median(values[values > 0]) * METRES[unit] <= high / 4
        if not ordinary or (_is_imperial(table) and unit not in ("ft", "in")):
            raise _which_unit(table, quantity, values, usual)
    values = values * METRES[_told(table, quantity, unit)]
    for row in np.flatnonzero((values < 0) | (values > high)).tolist():
        raise table.sheet.error(
            row, table.found[quantity], f"is {values[row]:g} m, as no tree's is"
        )
    return values


def _far_from_curve(heights: np.ndarray, diameters: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For those of `rows` that are far off their power curve, its height. NaN for the others."""
    usual = np.full(len(heights), np.nan)
    if rows.sum() < _FEWEST_FOR_CURVE:
        return usual
    x, y = np.log(diameters[rows]), np.log(heights[rows])
    off = y - _USUAL_EXPONENT * x
    off -= np.median(off)
    # The slope is fitted without the suspects, since one slip would turn it in a small table.
    if (near := np.abs(off) < np.log(_FAR_FACTOR)).any():
        x = x - x[near].mean()
        off -= x * (x[near] @ off[near]) / (x[near] @ x[near] + _PRIOR_SPREAD)
        off -= np.median(off)
    far = np.abs(off) > max(np.log(_FAR_FACTOR), _FAR_DEVIATIONS * np.median(np.abs(off)))
    usual[rows] = np.where(far, np.exp(y - off), np.nan)
    return usual


def _measured(table: Columns, quantity: str) -> np.ndarray:
    values = table.numbers(quantity)
    if quantity in table and np.isnan(values).all():
        table.sheet.notes.append(f"'{table.heading(quantity)}' has no values")
    codes = np.isin(values, _NO_DATA) | (values < -1e30)
    nines = np.isin(values, (999, 999.9))
    if table.unit(quantity) != "mm" and not (values[~nines & ~codes] > 999 / 2).any():
        codes |= nines
    if codes.any():
        what = f"{values[codes][0]:g} under '{table.heading(quantity)}' was taken as not measured"
        table.sheet.note(codes, what)
    return np.where(codes, np.nan, values)


def _stated_unit(table: Columns, quantity: str) -> str | None:
    """By the user, by the table, or by the definition of NEON's or FIA's heading."""
    if quantity not in table:
        return None
    if unit := table.unit(quantity):
        return unit
    keys = set(table.sheet.keys)
    key = table.sheet.keys[table.found[quantity]]
    if key == "stemdiameter" and keys & {"individualid", "taxonid", "plantstatus"}:
        return "cm"
    if keys & _FIA and "dia" in keys:
        return {"dia": "in", "ht": "ft", "actualht": "ft"}.get(key)
    return None


def _is_imperial(table: Columns) -> bool:
    units = {_stated_unit(table, quantity) for quantity in ("x", "dbh", "girth", "height")}
    bare_dia = "dbh" in table and table.heading("dbh").lower() == "dia" and not table.unit("dbh")
    return bool(units & {"in", "ft"}) or bare_dia


def _ordinary_build(heights: np.ndarray, diameters: np.ndarray | float) -> bool | None:
    """None if no tree has both sizes."""
    both = (heights > BREAST_HEIGHT) & (diameters > 0)
    if not both.any():
        return None
    low, high = _MEDIAN_SLENDERNESS
    if np.median(heights[both]) < _SAPLING_HEIGHT:
        low, high = _SAPLING_SLENDERNESS
    return bool(low <= np.median(heights[both] / np.asarray(diameters)[both]) <= high)


def _height_unit(table: Columns, heights: np.ndarray, diameters: np.ndarray | float) -> str:
    if (unit := _stated_unit(table, "height")) or not (heights > 0).any():
        return _told(table, "height", unit) if unit else "m"
    tallest, build = np.nanmax(heights), _ordinary_build(heights, diameters)
    in_feet = _ordinary_build(heights * METRES["ft"], diameters)
    if _is_imperial(table):
        if build is False and in_feet:
            return _told(table, "height", "ft")
        in_metres = build and not in_feet
    elif build is None:
        in_metres = tallest <= _TALLEST or _ordinary_build(heights, table.numbers("dbh") / 100)
    else:
        in_metres = build or (tallest <= _TALLEST and not in_feet)
    if in_metres:
        return "m"
    raise _which_unit(table, "height", heights, "ft" if tallest < LIMITS["height"][1] else "dm")


def _diameter_unit(table: Columns, quantity: str, values: np.ndarray, heights: np.ndarray) -> str:
    if (unit := _stated_unit(table, quantity)) or not (values > 0).any():
        return _told(table, quantity, unit) if unit else "m"
    metric = ("m", "cm", "mm")
    middle, largest = np.median(values[values > 0]), np.nanmax(values)
    if _ordinary_build(heights, values) is not None:
        units = [
            unit
            for unit in (*metric, *["in"] * _is_imperial(table))
            if _ordinary_build(heights, values * METRES[unit])
            and largest * METRES[unit] <= _THICKEST_CONFIRMED
        ]
    elif _is_imperial(table):
        units = []
    else:
        nearest = min(metric, key=lambda unit: abs(np.log(middle * METRES[unit] / _USUAL_DBH)))
        # Few people tape a stem to a fraction of a millimetre.
        thickest = _THICKEST_CONFIRMED if nearest == "cm" and (values % 1 > 0).any() else _THICKEST
        fitting = [unit for unit in metric if largest * METRES[unit] <= thickest]
        ordinary = fitting[:1] == [nearest] and middle * METRES[nearest] <= _THICKEST_MEDIAN
        units = [nearest] * bool(ordinary)
        # ForestGEO's censuses are in millimetres, and begin at 10 mm. Some sites use centimetres.
        if "gx" in table.sheet.keys and middle >= 10 and largest / 1000 <= _THICKEST_CONFIRMED:
            units = sorted({*units, "mm"})
    if len(units) != 1:
        raise _which_unit(table, quantity, table.numbers(quantity), "cm")
    return _told(table, quantity, units[0])


def _told(table: Columns, quantity: str, unit: str) -> str:
    if not table.unit(quantity):
        table.sheet.notes.append(
            f"{table.heading(quantity)} was taken to be in {'inches' if unit == 'in' else unit}; "
            f"{setting('units', quantity, unit)} states a unit"
        )
    return unit


def _which_unit(table: Columns, quantity: str, values: np.ndarray, example: str) -> InputError:
    name, values = table.heading(quantity), values[values > 0]
    return InputError(
        f"{table.path}: the unit of '{name}' is not clear from its values, {values.min():g} to "
        f"{values.max():g}. Please state the unit ({', '.join(METRES)}), as in a heading "
        f"`{name} ({example})`, or with {setting('units', quantity, example)}"
    )


def unread_sizes(table: Columns, size: str, own: np.ndarray, other: np.ndarray) -> list[int]:
    """The unused columns that could hold the `size` that some rows lack, the likeliest first.

    `own` has that size in metres, and `other` the other one of height and DBH.
    """
    sheet, lacking = table.sheet, np.isnan(own)
    if size in table.layout.columns or (size == "dbh" and "girth" in table.layout.columns):
        return []
    named, unnamed = [], []
    for column in table.unused() if lacking.any() else ():
        name, given = sheet.names[column], ~sheet.blank(column)
        if rules_out(name, size) or not given[lacking].any() or sheet.keys[column] == "cbh":
            continue
        if suggests(name, size):
            named.append(column)
        elif _agrees(values := sheet.loose_numbers(column), own):
            unnamed.append(column)
        elif not given[~lacking].any():
            numeric = (values > 0).sum() >= given.sum() / 2
            counts_rows = len(values) > 1 and values[0] in (0, 1) and (np.diff(values) == 1).all()
            if numeric and not counts_rows and _could_be(size, values, other):
                unnamed.append(column)
    return named + unnamed


def _agrees(values: np.ndarray, own: np.ndarray) -> bool:
    """Whether, in some unit, it repeats the sizes that are known."""
    both = (values > 0) & (own > 0)
    ratios = np.outer(list(METRES.values()), values[both] / own[both])
    return bool(both.sum() > 1 and np.median(np.abs(ratios - 1), axis=1).min() < _SAME_SIZE)


def _could_be(size: str, values: np.ndarray, other: np.ndarray) -> bool:
    """In any unit."""
    both = (values > 0) & (other > 0)
    for metres in METRES.values():
        sizes = values * metres
        if not LIMITS[size][0] <= np.median(sizes[sizes > 0]) <= LIMITS[size][1]:
            continue
        if not both.any():
            return True
        ratio = np.median(sizes[both] / other[both])
        if (
            LIKELY_SLENDERNESS[0]
            <= (ratio if size == "height" else 1 / ratio)
            <= LIKELY_SLENDERNESS[1]
        ):
            return True
    return False
