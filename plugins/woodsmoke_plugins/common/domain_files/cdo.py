"""CDO's grid descriptions, read by turning them into the CF dataset that they stand for."""

import re
from typing import Any

import numpy as np

from woodsmoke.plugin import Domain, Floats, Input, InputError, listing
from woodsmoke_plugins.common.domain_files.file import DomainFile, number, whole

_TYPES = ("lonlat", "gaussian", "projection", "curvilinear")
_KEY = re.compile(r"""(?:"[^"\n]*")|(?<![\w+])([A-Za-z_]\w*)[ \t]*=""")
_OLD_POLE = {"xnpole": "grid_north_pole_longitude", "ynpole": "grid_north_pole_latitude"}

_Section = dict[str, str]


def from_description(file: DomainFile, text: str) -> Domain:
    """The grid of a description. Its first values are the centres of cells."""
    import xarray as xr

    file.takes()
    sections = _sections(text)
    usable = [section for section in sections if section["gridtype"] in _TYPES]
    kinds = sorted(section["gridtype"] for section in usable)
    # `cdo griddes` prints a projected grid that has longitudes and latitudes in two parts.
    if len(usable) != 1 and kinds != ["curvilinear", "projection"]:
        raise InputError(
            f"it has the grids {listing(section['gridtype'] for section in sections)}, and must "
            f"have just one of {listing(_TYPES)}."
        )
    variables: dict[str, Any] = {}
    for section in usable:
        variables |= (_positions if section["gridtype"] == "curvilinear" else _axes)(section)
    try:
        data = xr.Dataset(variables)
    except ValueError:
        raise InputError("its two parts differ in size.") from None
    data.encoding["source"] = str(file.path)
    return Domain(file.context.raster(Input(data=data, crs=file.options.crs)).grid)


def _sections(text: str) -> list[_Section]:
    text = re.sub(r'("[^"\n]*")|#.*', lambda found: found[1] or "", text)
    keys = [found for found in _KEY.finditer(text) if found[1]]
    sections: list[_Section] = [{}]
    for key, following in zip(keys, [*keys[1:], None], strict=True):
        name, value = key[1].casefold(), text[key.end() : following and following.start()].strip()
        if name == "gridtype" and name in sections[-1]:
            sections.append({})
        sections[-1][name] = (
            value.strip("\"'").casefold() if name == "gridtype" else value.strip("\"'")
        )
    return [section for section in sections if "gridtype" in section]


def _numbers(section: _Section, key: str, count: int) -> Floats:
    words = [word.removesuffix("f") for word in section.get(key, "").split()]
    if len(words) != count:
        raise InputError(f"{key} has {len(words)} values, and must have {count}.")
    return np.array([number(word, key) for word in words])


def _shape(section: _Section) -> tuple[int, int]:
    nx, ny = (whole(section.get(key), key) for key in ("xsize", "ysize"))
    if not 0 < min(nx, ny) <= max(nx, ny) <= 10**7:
        raise InputError(f"xsize and ysize are {nx} and {ny}, which is no grid.")
    if whole(section.get("gridsize", nx * ny), "gridsize") != nx * ny:
        raise InputError(f"gridsize is {section['gridsize']}, but xsize x ysize is {nx * ny}.")
    return nx, ny


def _positions(section: _Section) -> dict[str, Any]:
    (nx, ny), variables = _shape(section), dict[str, Any]()
    for axis, name in (("x", "lon"), ("y", "lat")):
        variables[name] = ("y", "x"), _numbers(section, f"{axis}vals", nx * ny).reshape(ny, nx)
        if f"{axis}bounds" in section:
            corners = _numbers(section, f"{axis}bounds", 4 * nx * ny).reshape(ny, nx, 4)
            variables[f"{name}_bnds"] = ("y", "x", "corner"), corners
    return variables


def _axes(section: _Section) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for axis, count in zip("xy", _shape(section), strict=True):
        if f"{axis}vals" in section:
            centres = _numbers(section, f"{axis}vals", count)
        else:
            first, step = (_numbers(section, f"{axis}{key}", 1) for key in ("first", "inc"))
            centres = first + step * np.arange(count)
            variables[f"{axis}_bnds"] = (axis, "side"), centres[:, None] + step * [-0.5, 0.5]
        if f"{axis}bounds" in section:
            sides = _numbers(section, f"{axis}bounds", 2 * count).reshape(count, 2)
            variables[f"{axis}_bnds"] = (axis, "side"), sides
        unit = section.get(f"{axis}units")
        variables[axis] = axis, centres, {"units": unit} if unit else {}
    mapping = {_OLD_POLE.get(key, key): _attribute(value) for key, value in section.items()}
    if "xnpole" in section:
        mapping["grid_mapping_name"] = "rotated_latitude_longitude"
    elif section["gridtype"] != "projection":
        mapping = {"grid_mapping_name": "latitude_longitude"}
    return variables | {"crs": ((), 0, mapping)}


def _attribute(text: str) -> Any:
    try:
        numbers = [float(word.removesuffix("f")) for word in text.replace(", ", " ").split()]
    except ValueError:
        return text
    return numbers[0] if len(numbers) == 1 else numbers
