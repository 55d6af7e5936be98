"""Exports from Statistics Norway's StatBank, as activity.

Export with code and text (`30 Viken`), and keep the title row. The statistics variable becomes
`contents`: pick one with `where = { contents = "Vedforbruk*" }`. Its label gives the unit; useful
heat and amounts a person are refused. `-` is zero, `..` and `:` are suppressed, and rows with `.`
are left out. Technologies are matched by words, in Norwegian or English: `open` (åpen), `old`
(gammel, eldre, før 1998) and `new` (ny, rentbrennende, etter 1998).

**No real export of table 09703 has been tried**, only those of six other tables. Its wording, and
the Norwegian heading of a workbook's units, are unverified: hold the total against StatBank's.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from woodsmoke.plugin import Dialect, InputError, Options, Table, hookimpl

_TITLE = re.compile(r"\d{5}: ")
_NAMES = {
    "region": ("region", "fylke", "county", "kommune", "municipality", "landsdel"),
    "year": ("år", "year", "tid", "time"),
    "contents": ("statistikkvariabel", "contents", "contentscode"),
}
_TECHNOLOGIES = {
    "open": r"åpne?|åpen|open",
    "old": r"gammel|gamle|eldre|old|older|(?:før|before|pre)[ -]1998",
    "new": r"nye?|nyere|new|newer|rentbrennende|clean[ -]burning|(?:etter|after|post)[ -]1998",
    "total": r"i alt|totalt?|alle?",
}
# All the words of a technology's label, to tell it from the variable that is joined to it.
_TECHNOLOGY_WORDS = re.compile(
    rf"\b(?:{'|'.join(_TECHNOLOGIES.values())}|peis\w*|fireplaces?|ovn\w*|stoves?|lukke\w+|\w*closed"
    r"|med|with|\w*teknologi\w*|technolog\w+|produsert|produced)\b|[,|]|\(\W*\)",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?<![\w(-])20\d\d(?![\w)-])")
_CODE = r"^(?:[A-Z]-)?(\d+)(?: .*)?$"
_COUNTRY = r"0+|hele landet|the whole country|norge|norway"
_VALUE = r"[\d .,]+|[-:]"
_NOT_THE_FUEL = re.compile(
    r"nyttiggjort|utili[sz]ed|useful|\b(?:per|pr\.?) [^\W\d]+", re.IGNORECASE
)
_UNIT = re.compile(r"\b(?:tonn(?:es?)?|tons|kg|[kMGT]Wh|[GTP]J|m[3³])(?!\w)")


def technology_of(label: str) -> str | None:
    """``open``, ``old``, ``new`` or ``total``, if a Norwegian or English label says just one.

    >>> technology_of("Lukket ovn, produsert etter 1998"), technology_of("Enclosed stoves")
    ('new', None)
    """
    found = [
        name for name, words in _TECHNOLOGIES.items() if re.search(rf"(?i)\b(?:{words})\b", label)
    ]
    kinds = [name for name in found if name != "total"] or found
    return kinds[0] if len(kinds) == 1 else None


def from_statbank(table: Table, _options: Options) -> Table | None:
    """A StatBank export (CSV, Excel, JSON-stat or PX) with its variables in rows or in columns."""
    headers = [str(header) for header in table.frame.columns]
    titled = any(_TITLE.match(text) for text in (*table.notes[:1], *headers))
    if not titled and not any(name in table for name in (*_NAMES["contents"], "fyringsteknologi")):
        return None
    text = {
        header: table.text(header, blank="") for header in headers if not _has_values(table, header)
    }
    values = [header for header in headers if header not in text]
    if not values:
        return None
    stub = _stub(text, table.frame.index)
    heads_tell = "technology" not in stub and _names_technologies(pd.Series(values))
    rows = pd.concat(_column(table, stub, header, heads_tell) for header in values)
    if "region" in rows:
        # A county has no figures for the years in which it did not exist.
        rows = rows[rows["amount"] != "."]
    pairs = list(zip(rows["contents"], rows.get("unit", [""] * len(rows)), strict=True))
    units = {pair: _unit(*pair, table.notes) for pair in set(pairs)}
    rows["unit"] = [units[pair] for pair in pairs]
    rows["amount"] = rows["amount"].mask(rows["amount"] == "-", "0")  # StatBank's sign for zero
    return replace(table, frame=rows)


def _has_values(table: Table, header: str) -> bool:
    name = header.casefold()
    if re.fullmatch(r"column [a-z]+|.* code|unit", name) or any(name in n for n in _NAMES.values()):
        return False
    cells = table.frame[header].astype("str").str.strip()
    return bool(cells[cells != ""].str.fullmatch(_VALUE).any())


def _names_technologies(labels: "pd.Series[str]") -> bool:
    return bool({technology_of(label) for label in labels.unique()} & {"open", "old", "new"})


def _stub(text: dict[str, "pd.Series[str]"], rows: pd.Index) -> pd.DataFrame:
    """The variables that stand in rows. Excel exports name none, and write each label once."""
    found: dict[str, pd.Series[str]] = {}
    for header, cells in text.items():
        if header.endswith(" code"):
            continue
        unnamed = header.startswith("column ")
        labels = cells.mask(cells == "").ffill().fillna("") if unnamed else cells
        name = next((n for n, known in _NAMES.items() if header.casefold() in known), header)
        if name not in _NAMES and _names_technologies(labels):
            name, labels = "technology", labels.map(lambda text: technology_of(text) or text)
        elif unnamed and all(map(_YEAR.fullmatch, labels)):
            name = "year"
        elif unnamed and any(map(_UNIT.search, labels)):
            name = "contents"
        elif (
            unnamed
            and labels.str.fullmatch(rf"(?:[A-Z]-)?\d+(?: .*)?|{_COUNTRY}", case=False).any()
        ):
            name = "region"
        if name == "region":
            codes = text.get(f"{header} code", labels).str.replace(_CODE, r"\1", regex=True)
            labels = codes.mask(codes.str.fullmatch(_COUNTRY, case=False), "total")
        found[header if name in found else name] = labels
    return pd.DataFrame(found, index=rows)


def _column(table: Table, stub: pd.DataFrame, header: str, with_technology: bool) -> pd.DataFrame:
    """One column of values, with what its header says of year, technology and variable."""
    told, rest = {}, header
    if "year" not in stub and (years := _YEAR.findall(header)):
        told["year"], rest = years[-1], _YEAR.sub("", header)
    if with_technology:
        if (technology := technology_of(rest)) is None:
            raise InputError(
                f"{table.label}: the column '{header}' names no one of the technologies open, old "
                "and new. Export it with the technologies in rows, or leave that one out."
            )
        told["technology"] = technology
        rest = _TECHNOLOGY_WORDS.sub(" ", _TECHNOLOGY_WORDS.sub(" ", rest))
    if "contents" not in stub:
        told["contents"] = " ".join(rest.replace("|", " ").split())
    return stub.assign(**told, amount=table.frame[header].astype(object))


def _unit(contents: str, stated: str, notes: tuple[str, ...]) -> str:
    """The unit in a variable's label, or else in the metadata or a workbook's footnotes.

    It is taken whole, and with what qualifies it, so that "mill. kWh" or "kg" of "wood per person"
    is refused as unknown and not misread.
    """
    lines = [note.removesuffix(":").strip() for note in notes]
    start = next((n for n, line in enumerate(lines) if line in ("Units", "Måleenhet")), len(lines))
    footnote = lines[lines.index(contents, start) + 1 :][:1] if contents in lines[start:] else []
    in_label = [part for part in re.findall(r"\(([^()]*)\)", contents) if _UNIT.search(part)]
    unit = " ".join(next(iter([*in_label, *footnote]), stated).split())
    if unit and (qualifier := _NOT_THE_FUEL.search(contents)):
        return f"{unit} {qualifier[0]}"
    return re.sub(r"\btons\b", "tonnes", unit)


@hookimpl
def woodsmoke_dialects() -> Iterator[Dialect]:
    yield Dialect("statbank", from_statbank, role="activity")
