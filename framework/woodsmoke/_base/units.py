"""The one parser of units. Inside, mass is kg, energy GJ, distance km and area m2.

Spellings are matched whole and with their case: ``Mg`` is not ``mg``, ``kt`` is not a knot, and
``kgN`` is not ``kg``. General unit libraries get at least one of these wrong for inventories.

A unit may follow `1000`, `1 000 000`, `1e3`, `thousand`, `million`, `billion` or `trillion`. An
activity's may end in `/year`, `/yr`, `/a` or `per year`. `ton`, `MT`, `MG` and `MBtu` have two
meanings each, and are refused.

- Mass: `ng`, `ug` (`µg`, `μg`), `mg`, `g`, `kg`, `t` (`tonne`, `tonnes`, `tonn`, `metric ton`,
  `Mg`), `kt` (`Gg`), `Mt` (`Tg`), `lb` (`lbs`), `short ton`, `long ton`.
- Energy: `MJ`, `GJ`, `TJ`, `PJ`, `kWh`, `MWh`, `GWh`, `TWh`, `toe`, `ktoe`, `Mtoe`, `Btu`, `MMBtu`.
- Volume: `m3` (`m³`), `cord`. Distance: `km`. Area: `cm2`, `m2`, `ha`, `km2`, `acre`, `mi2`, also
  in words. Moles: `mol`, `kmol`, `molecule`.
- Factors: a mass over a mass, energy or distance, such as `mg/MJ`; in `lb/ton` the ton is short.
  `% of PM2.5` or `fraction of PM2.5` is a share of a species in the same or an earlier set.
"""

import re
from dataclasses import dataclass

from woodsmoke._base.errors import InputError, listing

# Exact by definition: the IEA's toe, and the others as in scipy.constants.
_TOE = 41.868  # GJ
_BTU = 1.05505585262e-6  # GJ, of the International Table
_POUND = 0.45359237  # kg
_ACRE = 4046.8564224  # m2
_CORD = 128 * 0.3048**3  # m3
_AVOGADRO = 6.02214076e23  # in a mole
_SIZES = {
    "kg": {
        "ng": 1e-12, "ug": 1e-9, "mg": 1e-6, "g": 1e-3, "kg": 1.0, "t": 1e3, "Mg": 1e3,
        "kt": 1e6, "Gg": 1e6, "Mt": 1e9, "Tg": 1e9,
        "lb": _POUND, "short ton": 2000 * _POUND, "long ton": 2240 * _POUND,
    },
    "GJ": {
        "MJ": 1e-3, "GJ": 1.0, "TJ": 1e3, "PJ": 1e6,
        "kWh": 3.6e-3, "MWh": 3.6, "GWh": 3.6e3, "TWh": 3.6e6,
        "toe": _TOE, "ktoe": _TOE * 1e3, "Mtoe": _TOE * 1e6,
        "Btu": _BTU, "MMBtu": _BTU * 1e6,
    },
    "km": {"km": 1.0},
    "m3": {"m3": 1.0, "cord": _CORD},
    "mol": {"mol": 1.0, "kmol": 1e3, "molecule": 1 / _AVOGADRO},
    "m2": {"cm2": 1e-4, "m2": 1.0, "ha": 1e4, "km2": 1e6, "acre": _ACRE, "mi2": 640 * _ACRE},
}  # fmt: skip
_UNITS = {name: (size, base) for base, sizes in _SIZES.items() for name, size in sizes.items()}
# Other ways to write a unit. Words have no prefix that their case could change.
_SPELLINGS = {
    "ug": r"[µμ]g|(?i:microgram(me)?s?)",
    "g": r"(?i:gram(me)?s?)",
    "kg": r"Kgs?|(?i:kilogram(me)?s?)",
    "t": r"(?i:tonn(es?)?|metric ?ton(ne)?s?)",
    "kt": r"kton(ne)?s?|(?i:kilotonnes?)",
    "lb": r"lbs|(?i:pounds?)",
    "short ton": r"(?i:(short|US) ?tons?)",
    "long ton": r"(?i:(long|imperial) ?tons?)",
    "Btu": r"(?i:btus?)",
    "MMBtu": r"(?i:mmbtus?)",
    "cord": r"(?i:cords?)",
    "mol": r"(?i:mole?s?)",
    "kmol": r"kmols",
    "molecule": r"molec(ule)?s?",
    "ha": r"(?i:hectares?)",
    "acre": r"acres",
}
_PERIODS = {
    "s": r"s|(?i:sec(ond)?s?)",
    "h": r"h|hr|(?i:hrs|hours?)",
    "day": r"d|(?i:days?)",
    "month": r"(?i:mon(th)?s?)",
    "year": r"a|y|yr|(?i:yrs|years?|annum)",
}
_SYMBOLS = str.maketrans("⁻−¹²³·_()", "--123    ")
# In this order, these leave words with whole powers, and "/" for "per".
_REWRITINGS = {
    r"\b10(\^|\*\*)": "1e",
    r"\*\*|\^": "",
    r"(?i)\bkilomet(er|re)s?": "km",
    r"(?i)\bmet(er|re)s?(?![a-z])": "m",
    r"(?i)\bmiles?": "mi",
    r"(?i)\b(?:square|sq)\.? ?(km|mi|m)\b": r"\g<1>2",
    r"(?i)\b(km|mi|m) (?:squared|sq)\b": r"\g<1>2",
    r"(?i)\b(short|long|metric)-(?=ton)": r"\1 ",
    r"(?i)\bgrid[ -]?(cell|box)": "cell",
    r"/ ?m3 m/s": "/m2/s",  # WRF-Chem's particles: a concentration times a speed
    r"(g|mole?s?)(?=k?m-[23])|(m-?2)(?=[a-z])": r"\1\2 ",
    r"(?i)\bper\b": "/",
}
_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12}
_MULTIPLIER = re.compile(
    rf"""(?: (1(?:[\s,]?000)+ | 10+ | \d(?:\.\d+)?e[-+]?\d\d?)  # in figures
           | ({"|".join(_WORDS)})s? )                # or in words
         \b (?:\sof\b)? \s*""",
    re.VERBOSE | re.IGNORECASE,
)
_WITH_POWER = re.compile(r"([^\W\d]+)(-?\d)?")
_CELLS = {"cell", "grid", "box", "pixel"}
_SHARE = re.compile(r"(%|fraction)\s*(?:of\s+)?([A-Za-z][\w.,]*)")
_AMBIGUOUS = {
    "mt": "'t' if it is the metric ton, or 'Mt' if it is a million of them",
    "mg": "'Mg' if it is the tonne, or 'mg' if it is the milligram",
    "ton": "'t' for 1,000 kg, or 'short ton' for 2,000 lb",
    "tons": "'t' for 1,000 kg, or 'short ton' for 2,000 lb",
    "mbtu": "'1000 Btu' or 'MMBtu', a million",
}

BASE_UNITS = "kg", "GJ", "km"


@dataclass(frozen=True)
class Unit:
    """So many (``multiple``) of an ``amount``, which is any text, for each of its ``divisors``.

    The divisors are as they were written, less any that stand for a grid cell.
    """

    multiple: float
    amount: str
    divisors: tuple[str, ...]

    @property
    def area(self) -> float | None:
        """The m2 that it is for, if it is per area."""
        return next(filter(None, map(square_metres, self.divisors)), None)

    @property
    def period(self) -> str | None:
        """``s``, ``h``, ``day``, ``month`` or ``year``, if it is a rate."""
        return next(filter(None, map(period_named, self.divisors)), None)

    @property
    def has_other_divisors(self) -> bool:
        """Whether it is per anything but one area and one period."""
        return len(self.divisors) > (self.area is not None) + (self.period is not None)


def read_unit(text: str) -> Unit:
    """Take any unit apart. After a ``/``, all that follows divides.

    >>> read_unit("1000 short tons per square mile per year")
    Unit(multiple=1000.0, amount='short tons', divisors=('mi2', 'year'))
    >>> read_unit("kg N m**-2 s**-1")
    Unit(multiple=1.0, amount='kg N', divisors=('m2', 's'))
    """
    text, multiple = text.translate(_SYMBOLS).strip(), 1.0
    for pattern, replacement in _REWRITINGS.items():
        text = re.sub(pattern, replacement, text)
    if found := _MULTIPLIER.match(text):
        number, word = found.groups()
        multiple = _WORDS[word.casefold()] if word else float(re.sub(r"[\s,]", "", number))
        text = text[found.end() :]
    above, *below = (re.findall(r"[^\s.*]+", part) for part in text.split("/"))
    amount: list[str] = []
    divisors = []
    for word in above:
        found = _WITH_POWER.fullmatch(word)
        if found and (power := int(found[2] or 1)) < 0:
            divisors.append(found[1] if power == -1 else f"{found[1]}{-power}")
        elif divisors:
            divisors.append(f"{word}-1")
        else:
            amount.append(word)
    for words in below:
        divisors += [re.sub(r"(?<=[a-z])1$", "", word) for word in words] or [""]
    kept = tuple(name for name in divisors if name.casefold() not in _CELLS)
    return Unit(multiple, " ".join(amount), kept)


def size_of(name: str) -> tuple[float, str] | None:
    """A unit's size in ``kg``, ``GJ``, ``km``, ``m3``, ``mol`` or ``m2``, and which of these."""
    usual = (ours for ours, pattern in _SPELLINGS.items() if re.fullmatch(pattern, name))
    return _UNITS.get(next(usual, name))


def period_named(name: str) -> str | None:
    """The period that a word stands for."""
    return next((ours for ours, pattern in _PERIODS.items() if re.fullmatch(pattern, name)), None)


def square_metres(text: str) -> float | None:
    """The size of a unit of area, or ``None`` for any other."""
    unit = read_unit(text)
    size, base = size_of(unit.amount.replace(" ", "").casefold()) or (0.0, "")
    return size * unit.multiple if base == "m2" and not unit.divisors else None


def metres(text: str) -> float | None:
    """The size of a grid axis's unit, if that is a length."""
    return {"m": 1.0, "km": 1e3}.get(read_unit(text).amount.casefold().removesuffix("s"))


def same_unit(given: str, wanted: str) -> bool:
    """Whether a label in a model's file names a unit, however it is spelt.

    Models do not read their labels, so these are often sloppy. Their case does not count, nor the
    sign of an area's power.

    Args:
        given: The label.
        wanted: A mass or moles, perhaps per area and per time.

    Example:
        >>> same_unit("MOLES/km^2/hr", "mol km-2 h-1"), same_unit("g/s", "g h-1")
        (True, False)
    """

    def meaning(text: str) -> tuple[object, ...]:
        unit = read_unit(re.sub(r"(?<!/)(?<!per)\s(k?m)\^?2", r" \1-2", text.casefold()))
        return unit.multiple, size_of(unit.amount), unit.area, unit.period, unit.has_other_divisors

    return meaning(given) == meaning(wanted)


def parse_unit(unit: str, *, density: float | None = None) -> tuple[float, str]:
    """Convert a unit of mass, energy or distance to the base unit of its kind.

    Args:
        unit: A unit such as ``kt``, ``GWh`` or ``short ton``, perhaps after ``1000`` or
            ``million``.
        density: The mass of a cubic metre [kg], by which ``m3`` and ``cord`` become a mass.

    Returns:
        The unit's size in its base unit, and that base: ``kg``, ``GJ`` or ``km``.

    Raises:
        InputError: The unit is unknown or ambiguous, or is a volume with no ``density``.

    Example:
        >>> parse_unit("1000 t"), parse_unit("m3", density=450)
        ((1000000.0, 'kg'), (450.0, 'kg'))
    """
    parsed = read_unit(unit)
    size, base = size_of(parsed.amount) or (0.0, "")
    if parsed.divisors or base not in (*BASE_UNITS, "m3"):
        raise InputError(f"Unknown unit '{unit}'. {_hint(parsed.amount)}")
    if base != "m3":
        return size * parsed.multiple, base
    if density is None:
        raise InputError(
            f"Unknown unit '{unit}' for a mass or an energy. It is a volume, which an activity "
            "table takes with a 'density' in kg for each m3."
        )
    return size * density * parsed.multiple, "kg"


def _hint(name: str) -> str:
    """Offer only another case of the same letters: a near miss has another size."""
    known = [ours for ours, (_, base) in _UNITS.items() if base in (*BASE_UNITS, "m3")]
    if name not in known and (meanings := _AMBIGUOUS.get(name.lower())):
        return f"Write {meanings}."
    alike = [ours for ours in known if ours.lower() == name.lower()]
    guess = f"Did you mean '{alike[0]}'? " if alike else ""
    return f"{guess}Choices: {listing(known, 50)}."


def parse_factor_unit(unit: str) -> tuple[float, str]:
    """Convert the unit of an emission factor to kg for each base unit.

    Args:
        unit: A mass over a mass, an energy or a distance, or a share such as ``% of PM2.5``. In
            ``lb/ton`` the ton is the short one.

    Returns:
        The unit's size, and what it is for each of: ``kg``, ``GJ``, ``km``, or a species as it
        was written.

    Raises:
        InputError: It is not the unit of an emission factor.

    Example:
        >>> parse_factor_unit("g/kg"), parse_factor_unit("% of PM2.5")
        ((0.001, 'kg'), (0.01, 'PM2.5'))
    """
    if (share := _SHARE.fullmatch(unit.strip())) and not (share[2] == "of" or size_of(share[2])):
        return 0.01 if share[1] == "%" else 1.0, share[2]
    emitted, slash, activity = (part.strip() for part in unit.partition("/"))
    if not slash and len((parsed := read_unit(unit)).divisors) == 1:  # as in g kg-1
        emitted, slash, activity = unit.rpartition(" ")[0], "/", parsed.divisors[0]
    if emitted in ("lb", "lbs") and activity in ("ton", "tons"):
        activity = "short ton"
    if slash:
        mass, base = parse_unit(emitted)
        size, per = parse_unit(activity)
        if base == "kg":
            return mass / size, per
    raise InputError(
        f"'{unit}' is not the unit of an emission factor. Write a mass over a mass, an energy "
        "or a distance, such as g/kg, mg/MJ or mg/km, or a share such as '% of PM2.5'."
    )
