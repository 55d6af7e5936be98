"""A copy of a gridded inventory, with our wood in place of its own.

The copy keeps each file's name, layout and units, and other sectors, countries, years and
pollutants. It stops unless result = base - removed + added, to 1e-6. Ours beyond the file's grid is
`outside`, and species that it lacks are `left_out`.

- In a NetCDF grid, each step gets our mass of its hours, and sums over sectors follow their part.
  Attributes with totals are not updated. Other values stay bit for bit, and new ones are not
  quantized.
- In text, other rows stay byte for byte, and new cells get rows. Rows of totals stay, with a
  warning.
- In CAMS-REG's list of sources, new ones follow the last. `co_ff` stays, and `wood_share` is of the
  rest.

Of several sectors or files with a pollutant, all lose their wood and the first gets ours. A file of
biofuel is spliced too, and is on no line of the ledger. If the inventory has PM10, the sources
should too. Refused are zip, GeoTIFF, ESRI, GRIB, UTF-16, curvilinear grids, packed integers, parts
of a year other than months, and a copy that is spliced already; text with no first comment is known
as such only beside its ledger. It was tried on generated files, and on one real cut of EDGAR v7.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from woodsmoke._base.errors import InputError, listing
from woodsmoke._base.options import validate
from woodsmoke._case.case import Case, resolved_case
from woodsmoke._commands.splice.copies import OUTPUT, Lines, copies_of
from woodsmoke._commands.splice.heating import HeatingFile, read_heating
from woodsmoke._interface.base_inventory import BaseOptions
from woodsmoke._interface.base_inventory.covered import with_coarse
from woodsmoke._interface.base_inventory.wood import HEATING
from woodsmoke._interface.context import Context
from woodsmoke._model.ledger import IN_MEMORY, LEDGER_NAME, Ledger, lines_of, summed, totals
from woodsmoke._model.species import COARSE
from woodsmoke._model.values import Inventory, usual_names
from woodsmoke._output.folder import output_folder
from woodsmoke._output.results import with_log
from woodsmoke._pipeline.emissions import ComputedYear, one_year
from woodsmoke._pipeline.plan import period_of
from woodsmoke._pipeline.runner import at
from woodsmoke._readers.inventories.base import each_file
from woodsmoke._readers.scope import log_of


def splice(
    case: Case | str | os.PathLike[str],
    base: Any,
    out: str | os.PathLike[str],
    *,
    wood_share: float | Mapping[str, Any] | None = None,
    covers: Any = None,
    country: str | None = None,
    year: int | None = None,
    overwrite: bool = False,
    strict: bool = False,
) -> Ledger:
    """Copy a gridded inventory, with the wood in its heating replaced by a case's.

    The copy has the file's own name, layout and units. Only the heating sector changes, and only
    in the area that the case's sources of sector C cover.

    Args:
        case: A case, or the path of a case file. Its domains and outputs are not used.
        base: The inventory: a path, or a dict with ``path`` and options such as ``sector`` and
            ``unit``; or a list of these. It is NetCDF, or CEIP's, TNO's or EDGAR's text. Twelve
            monthly files make a year, and a file of solid biofuel gives each cell's share of wood.
        out: The folder for the copies and ``ledger.json``.
        wood_share: The share [0 to 1] of its heating that is wood: one number, a dict by
            pollutant, or a dict by country of either. By default, as much as ours.
        covers: ``"countries"``, the inventory's whole ``"cells"``, or a file of polygons. By
            default, the area of the sources' cells.
        country: The ISO code of sources that have none, for a file that tells countries apart.
        year: The year of a case that has several.
        overwrite: Replace an earlier run's files.
        strict: Stop at any warning, and write nothing.

    Returns:
        The ledger. Its lines ``base``, ``removed``, ``added_to_base`` and ``result`` are the kg in
        a year of the files' heating.

    Raises:
        InputError: An input or the folder cannot be used, or ``strict`` met a warning.
        LedgerError: A copy that is read back does not hold base - removed + added.

    Example:
        >>> base = {"path": "PM2_5.txt", "sector": "C"}
        >>> ledger = woodsmoke.splice("case.toml", base, "out", wood_share=0.9)  # doctest: +SKIP
        >>> ledger.total("removed", "PM2_5")  # doctest: +SKIP
    """
    given = {"base": base, "wood_share": {} if wood_share is None else wood_share, "covers": covers}
    options = validate(BaseOptions, given, "")
    alone = resolved_case(case).set({"outputs": {}, "domains": {}, "period": None})
    with output_folder(out, overwrite=overwrite, strict=strict) as folder:
        computed = ComputedYear(alone, one_year(alone, year))
        context = Context(computed.year, Path.cwd(), OUTPUT)
        sources = _heating_sources(context, computed.inventories)
        files = _files(context, options, folder.root)
        copies = copies_of(context, options, files, sources, country)
        asked = options.model_dump(mode="json", exclude_defaults=True, exclude={"covers": {"data"}})
        ledger = with_log(computed.ledger, log_of(context), splice=asked | {"country": country})
        folder.begin(ledger, [file.path.name for file in files])
        receipts, masses = zip(*(copy.stage(folder.staging) for copy in copies), strict=True)
        for line, kg in _lines([kg for kg in masses if kg], sources).items():
            ledger.lines += lines_of(line, kg, year=context.year, output=OUTPUT)
        return folder.publish(with_log(ledger, log_of(context)), receipts)


def _heating_sources(context: Context, sources: Sequence[Inventory]) -> list[Inventory]:
    heating = [
        replace(source, kg=source.kg.rename(columns=usual_names(source)))
        for source in sources
        if source.sector == HEATING
    ]
    if not heating:
        raise InputError(f"The case has no source of residential heating, sector {HEATING}.")
    if others := [source.name for source in sources if source.sector != HEATING]:
        context.warn(
            f"Only heating is spliced, so the sources {listing(others)} are left out.",
            code="other-sectors-left-out",
        )
    with at("splice needs a whole year"):
        period_of(context.year, date(context.year, 1, 1), date(context.year, 12, 31), heating)
    return heating


def _files(context: Context, options: BaseOptions, out: Path) -> list[HeatingFile]:
    files: list[HeatingFile] = []
    for spec in each_file(context, options.base):
        if spec.path is None:
            raise InputError("A copy in its own layout needs the inventory's file, not data.")
        path = context.path(spec.path)
        if path.name in (LEDGER_NAME, *(file.path.name for file in files)):
            raise InputError(f"Two files would be called {path.name}. Splice them one by one.")
        if path.parent.samefile(out):
            raise InputError(f"The copy would replace {path}. Write into another folder.")
        files.append(read_heating(context, spec, path))
    if not files:
        raise InputError("base: name the inventory's file.")
    return files


def _lines(masses: Sequence[Lines], sources: Sequence[Inventory]) -> Lines:
    """The files' lines together, and the kg of ours that are in none."""
    lines = {line: summed(kg[line] for kg in masses) for line in masses[0]}
    ours, added = summed(with_coarse(totals(s.kg)) for s in sources), lines["added_to_base"]
    beyond = {name: ours[name] - kg for name, kg in added.items()}
    return lines | {
        "due": added,
        "outside": {
            name: kg if kg > IN_MEMORY * ours[name] else 0.0 for name, kg in beyond.items()
        },
        "left_out": {name: kg for name, kg in ours.items() if name not in (*added, COARSE)},
    }
