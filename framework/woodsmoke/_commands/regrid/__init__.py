"""Any gridded inventory onto any domain.

It prints each variable's mass in, out and outside, and fails unless they close to 1e-9. A rate with
steps of unknown length stays a rate. An option that cannot be applied is an error.

The output is CF NetCDF, south first, with the input's names, units, basis and other dimensions.
Text's sectors become a dimension with `sector_name`, its countries are added up, and point sources
keep their place. Areas are in `cell_area`. A unit is respelt only where UDUNITS would misread it,
as `kt`. In Python, a variable's `attrs["mass_outside"]` has what was lost.
"""

import hashlib
import os
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from woodsmoke._base.errors import InputError, choices
from woodsmoke._base.guard import OwnFiles, output_path
from woodsmoke._base.log import in_words, stop_if_strict
from woodsmoke._base.options import validate
from woodsmoke._case.case import Case, ResolvedCase, resolved_case
from woodsmoke._case.schema import DomainSpec
from woodsmoke._commands.regrid.netcdf import write_regridded
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.window import world_cells
from woodsmoke._interface.records import NamedDomain, Regridder
from woodsmoke._pipeline.domain import build_domain, domain_window, regrid_weights
from woodsmoke._pipeline.runner import Runner, stage_label
from woodsmoke._pipeline.source import build_source
from woodsmoke._readers.inventories.read import InventoryInput, open_inventory
from woodsmoke._readers.rasters.formats import decoded
from woodsmoke._readers.rasters.period import steps_of
from woodsmoke._registry.registry import registry_with

_Path = str | os.PathLike[str]


def regrid(
    inventory: Any,
    to: _Path | Mapping[str, Any] | Case,
    out: _Path | None = None,
    *,
    overwrite: bool = False,
    strict: bool = False,
    **domain: Any,
) -> xr.Dataset:
    """Remap a gridded inventory onto a domain, keeping its mass, variables and other dimensions.

    Args:
        inventory: A path, a Dataset or a DataFrame; or a dict with ``path`` or ``data`` and the
            options of the activity ``gridded``.
        to: A named domain, a domain file, a dict of a domain's keys, or a case.
        out: The CF NetCDF file to write, which the result reads from on use. Without it, the
            result is in memory.
        overwrite: Replace ``out``, if an earlier regridding wrote it and you have not edited it.
        strict: Raise an error, and write nothing, if there is any warning.
        **domain: Further keys of the domain, such as ``nest``, ``crop`` and ``regridder``.
            ``name`` picks one of a case's domains, or of a GRIDDESC's.

    Returns:
        The variables in their own units. Each has the attributes ``mass_in``, ``mass_out`` and
        ``mass_outside``, in ``mass_units``. The Dataset's ``woodsmoke_notes`` has a line for each
        warning or assumption.

    Example:
        >>> result = woodsmoke.regrid("edgar.nc", "emep-0.1", crop=True)  # doctest: +SKIP
        >>> result["emissions"].mass_outside  # doctest: +SKIP
    """
    given = {"path" if isinstance(inventory, str | os.PathLike) else "data": inventory}
    spec = validate(InventoryInput, inventory if isinstance(inventory, dict) else given, "")
    runner, target, where = _target(spec, to, domain)
    if out is None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "regridded.nc"
            _regrid(runner, spec, target, where, path)
            stop_if_strict(runner.log.notes, strict=strict)
            return decoded(xr.load_dataset(path, decode_cf=False)).load()
    path = output_path(out)
    if os.path.isdir(path):
        raise InputError(f"{path} is not a file. Give the name of the file to write.")
    own = _own_file(path)
    case = runner.case
    named = [one for one in (spec.path, to, case.file) if isinstance(one, str | os.PathLike)]
    inputs = {*named, *case.log.inputs}

    def write(unfinished: Path) -> None:
        inputs.update(_regrid(runner, spec, target, where, unfinished))
        stop_if_strict(runner.log.notes, strict=strict)

    own.check([path.name], inputs, overwrite=overwrite)  # before the work is done
    set_aside = own.write({path.name: write}, inputs, overwrite=overwrite)
    with xr.open_dataset(path, decode_cf=False) as raw:
        result = decoded(raw)
    result.set_close(raw.close)
    if set_aside:
        said = [result.attrs.get("woodsmoke_notes"), *map(in_words, set_aside)]
        result.attrs["woodsmoke_notes"] = "\n".join(filter(None, said))
    return result


def _own_file(path: Path) -> OwnFiles:
    """Each file has a record to itself, so that regriddings into one folder can run at once."""
    record = f"regrid-{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}"
    return OwnFiles(path.parent, record, [path.name] if _looks_regridded(path) else [])


def _looks_regridded(path: Path) -> bool:
    """Whether this has our attributes, or is an empty placeholder such as ``mkstemp`` makes."""
    if not os.path.isfile(path):
        return False
    if path.stat().st_size == 0:
        return True
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_cf=False) as file:
            return any("mass_outside" in variable.attrs for variable in file.variables.values())
    except (OSError, ValueError):
        return False


def _target(
    spec: InventoryInput, to: _Path | Mapping[str, Any] | Case, keys: dict[str, Any]
) -> tuple[Runner, DomainSpec, str]:
    """The case that the domain belongs to, the domain, and its key for messages."""
    if isinstance(to, Case) or (not isinstance(to, Mapping) and Path(to).suffix.lower() == ".toml"):
        case = resolved_case(to)
        known = case.spec.domains
        name = keys.pop("name", next(iter(known)) if len(known) == 1 else "")
        if name not in known:
            raise InputError(f"Pick one of the case's domains with 'name'. {choices(name, known)}")
        case = case.set({f"domains.{name}.{key}": value for key, value in keys.items()})
        return Runner(case, case.years[0], {}), case.spec.domains[name], f"domains.{name}"
    # The domain's plugins are called for a case, so this is the one that has the inventory alone.
    source = {"activity": {"use": "gridded", "path": spec.path or "memory"}, "proxy": "area"}
    case = ResolvedCase({"year": spec.year or 2000, "sources": {"inventory": source}})
    own = dict(to) if isinstance(to, Mapping) else _named_or_file(os.fspath(to))
    return Runner(case, case.years[0], {}), validate(DomainSpec, own | keys, "to"), "to"


def _named_or_file(to: str) -> dict[str, Any]:
    named = [record.name for record in registry_with().all(NamedDomain)]
    named = [name for name in named if name not in ("file", "grid")]
    if to in named:
        return {"use": to}
    if not os.path.isfile(to):
        raise InputError(f"'{to}' is neither a file nor a named domain. {choices(to, named)}")
    return {"file": to}


def _regrid(
    runner: Runner, spec: InventoryInput, target: DomainSpec, where: str, out: Path
) -> list[str]:
    """Write the file, and give the paths of all that was read for it."""
    case = runner.case
    case.resolve(NamedDomain, target, where)
    # The inventory is the caller's, not the case's: it lies elsewhere and has a year of its own.
    reader = replace(runner.context("inventory"), folder=Path.cwd(), year=spec.year or 0)
    window = domain_window(runner, target, where)
    file = open_inventory(reader, spec, points_in_cells=False, window=window)
    dated = (
        steps_of(file.coordinates, variable.dimensions) for variable in file.variables.values()
    )
    if spec.year and not (file.year or any(dated)):
        raise InputError(f"{file.label} gives no year, so there is none to pick. Leave 'year' out.")
    sources: tuple[Cells, ...] = (file.cells,)
    apart = runner.apart()
    if where != "to" and target.options.get("crop"):  # the window must be that of the case's runs
        built = (build_source(apart, name).inventory for name in case.spec.sources)
        sources = tuple(one.cells.select(one.kg.any(axis=1).to_numpy()) for one in built)
    try:
        domain = build_domain(runner, target, where, sources)
    except InputError:  # nothing to crop to, which gets its warning below
        domain = build_domain(runner, target, where, (world_cells(),))
    weights, lost = regrid_weights(runner, target, where, file.cells, domain)
    plugin_label = stage_label(Regridder, target.regridder, f"{where}.regridder")
    write_regridded(reader, file, domain.grid, weights, lost, plugin_label, out)
    return [*runner.log.inputs, *apart.log.inputs]
