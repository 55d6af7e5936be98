"""What a new case holds beside its draft: variants, caveats, and comments with the credits."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from woodsmoke._base.errors import listing
from woodsmoke._base.log import Note, in_words
from woodsmoke._commands.init.borders import borders_around
from woodsmoke._commands.init.case_file import (
    TextFile,
)
from woodsmoke._commands.init.domains import Keys
from woodsmoke._commands.init.draft import (
    Draft,
    Drafter,
    left_out_note,
)
from woodsmoke._commands.init.place import Place, country_name
from woodsmoke._commands.init.suppliers import Country

_OF_INIT_ALONE = ("supplier-fallback", "own-options-ignored")  # they cast no doubt on a run


def all_notes(notes: list[Note], world: Country, draft: Draft) -> list[Note]:
    """These notes and those of every supplier, each once."""
    of_countries = [note for country in draft.countries for note in country.log.notes]
    return _merged([*notes, *world.log.notes, *map(left_out_note, draft.left_out), *of_countries])


def caveats_and_remarks(notes: list[Note]) -> tuple[list[Note], list[Note]]:
    """The notes that every run is to repeat, and those that are only comments in the case."""
    caveats = [note for note in notes if note.kind == "warning" and note.code not in _OF_INIT_ALONE]
    return caveats, [note for note in notes if note not in caveats]


def case_keys(drafter: Drafter, draft: Draft, plugins: Sequence[Any], caveats: list[Note]) -> Keys:
    """The draft's keys, with its variants and what the report and later runs need."""
    keys: Keys = draft.keys | {"variants": _variants(draft.countries)}
    keys.setdefault("place", drafter.place.name)
    if drafter.borders is not None:
        text = borders_around(draft.domain, drafter.borders)
        keys.setdefault("borders", TextFile("map_borders.geojson", text))
    if caveats:
        keys.setdefault("caveats", [f"{note.where}: {note.text}" for note in caveats])
    if draft.left_out:
        keys["title"] += f", without {listing(country.code for country in draft.left_out)}"
    if plugin_files := [plugin for plugin in plugins if isinstance(plugin, Path)]:
        keys["plugins"] = plugin_files
    return keys


def comments_for(
    place: Place, world: Country, draft: Draft, notes: list[Note]
) -> dict[str, list[str]]:
    """The credits and remarks, by the table above which they stand."""
    head = [
        "Written by `woodsmoke init`. Paths are relative to this file, and a run needs no network.",
        "Each source is a whole country's. What lies beyond the domain is `outside` in the ledger.",
        f"Borders: {world.supplies['borders'].credit}",
        *(["Place: GeoNames, CC BY 4.0."] if place.country else []),
        *map(in_words, notes),
    ]
    comments = {
        "": head,
        "variants": ["`woodsmoke compare case.toml` compares these; --out DIR adds a report."],
    }
    for country in draft.countries:
        comments[f"sources.{country.code}"] = [
            country_name(country.code),
            *(f"{role.capitalize()}: {supply.credit}" for role, supply in country.supplies.items()),
        ]
    return comments


def _variants(countries: list[Country]) -> dict[str, Keys]:
    variants: dict[str, Keys] = {"base": {}}
    for country in countries:
        for supply in country.supplies.values():
            for name, keys in supply.variants.items():
                changes = {f"sources.{country.code}.{key}": value for key, value in keys.items()}
                variants[name] = variants.get(name, {}) | changes
    return variants


def _merged(notes: list[Note]) -> list[Note]:
    """Each note once, with all the places where it arose."""
    places: dict[tuple[str, str, str | None], dict[str, None]] = {}
    for note in notes:
        places.setdefault((note.kind, note.text, note.code), {})[note.where] = None
    return [Note(kind, listing(where), text, code) for (kind, text, code), where in places.items()]
