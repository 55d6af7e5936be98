"""The lines for the EMEP model's config_emep.nml and femis.dat."""

import re

from woodsmoke.plugin import Inventory, Job, listing
from woodsmoke_writers._run_file import COARSE, as_text, comment, facts_of
from woodsmoke_writers.emep._labels import NO_COUNTRY, Label
from woodsmoke_writers.emep._species import POLLUTANTS

_LONGEST_PATH = 200
_FILLED_IN = re.compile("YY|MM|DD|hh|GRID|DataDir|EmisDir|OwnInputDir")


def namelist(job: Job, pattern: str, *, hourly: bool) -> str:
    """The entries of the group Model_config, for files whose names follow ``pattern``."""
    path = str(job.folder / pattern)
    if keys := _FILLED_IN.findall(str(job.folder)):
        job.context.warn(
            f"EMEP replaces {listing(dict.fromkeys(keys))} anywhere in a path, so it will not find "
            f"{job.folder}. Link to the folder, and use the link in config_emep.nml."
        )
    if len(path.encode()) > _LONGEST_PATH:
        job.context.warn(
            f"EMEP cuts a path at {_LONGEST_PATH} characters, so it will not find {path}. Link to "
            "the folder, and use the link in config_emep.nml."
        )
    quoted = path.replace("'", "''")
    lines = [
        *comment("!", f"Entries to add to your own config_emep.nml. {facts_of(job)}"),
        "&Model_config",
        "! Files are added together. If 2 is taken, use the next free number.",
        f"  Emis_sourceFiles(2)%filename    = '{quoted}',",
        "! femis.dat removes this sector from the base inventory, and must not remove it here.",
        "  Emis_sourceFiles(2)%apply_femis = F,",
    ]
    if hourly:
        first, last = job.hours[0], job.hours[-1]
        lines += [
            "! The run must lie within these UTC dates. One that starts earlier repeats the first",
            "! hour without a word.",
            f"  startdate = {first:%Y,%m,%d,%H},",
            f"  enddate   = {last:%Y,%m,%d},{last.hour + 1:02d},",
            "! Do not use timeFacs%Monthly = 'GRIDDED': it multiplies even hourly emissions by a",
            "! month factor. USES%DOMAIN_SETUP_TYPE = 'GenericDOMAIN' switches it on.",
        ]
    return as_text([*lines, "/"])


def femis(job: Job, labels: list[Label]) -> str:
    """The file that removes from the base inventory what these files supply."""
    advice = (
        "Each line removes a whole sector of a whole country from the base inventory, for the "
        "pollutants that woodsmoke supplies. Sector C also holds other fuels and commercial "
        "heating, which go with it."
    )
    supplied: dict[tuple[int, int], set[str]] = {}
    for label in labels:
        if label.country != NO_COUNTRY:
            key = label.country_number, label.sector_number
            supplied.setdefault(key, set()).update(_supplied(job, label))
    rows = [
        f"{country:<4} {sector:<6} "
        + " ".join(f"{float(name not in names):<{len(name)}}" for name in POLLUTANTS.values())
        for (country, sector), names in supplied.items()
    ]
    lon, lat = job.domain.grid.corners()
    box = f"lonlat {lon.min():.4f} {lon.max():.4f} {lat.min():.4f} {lat.max():.4f}"
    lines = [
        # The model takes the first line for the header, whatever it holds.
        f"Name sector {' '.join(POLLUTANTS.values())}",
        *comment("#", advice),
        *(row.rstrip() for row in rows),
        "# If the sources cover only this domain and not the country, use these lines instead:",
        *(f"# {box} {row.rstrip()}" for row in rows),
    ]
    if rows:
        job.context.assume(
            "femis.dat removes these emissions from the base inventory for whole countries. If the "
            "sources cover less, use its 'lonlat' lines."
        )
    if any(label.country == NO_COUNTRY for label in labels):
        job.context.warn(
            "femis.dat cannot remove emissions without a country from the base inventory, so they "
            "count twice if that has them too."
        )
    return as_text(lines)


def _supplied(job: Job, label: Label) -> set[str]:
    """The pollutants that a label has, whole or speciated."""
    held = {name for name in job.species if job.field(name, label=label.key).active.size}
    supplied = held & set(POLLUTANTS.values())
    for source in job.sources:
        index, countries = source.cells.groups("country")
        if source.sector == label.sector and (label.key[0] in countries or (index < 0).any()):
            supplied |= _speciated(job, source, held)
    return supplied


def _speciated(job: Job, source: Inventory, held: set[str]) -> set[str]:
    """The pollutants that a source emits under other names, if some of those are ``held``."""
    written = {name for name in job.species if job.on_cells(source, name).any()}
    if not (written & held) - set(POLLUTANTS.values()):
        return set()
    emitted = set(source.kg.columns)
    if {"PM10", "PM2_5"} <= emitted:
        emitted.add(COARSE)
    return {name for ours, name in POLLUTANTS.items() if ours in emitted} - written
