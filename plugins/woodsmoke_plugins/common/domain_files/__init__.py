"""The domain in a file that the modeller already has. Its kind is told from its content.

A grid runs from the south-west, x fastest, with longitudes that start within ±180°, and has at most
100 million cells. Layers are never read from a file. `nest` (1 is the outermost) or `name` picks
one of several grids.

- WRF's `geo_em`, `wrfinput`, `wrfout` and `namelist.wps`: Lambert, polar, Mercator or lat-lon, on a
  sphere of 6370 km. A cropped file is placed by `XLONG` and `XLAT`; a moving nest is refused.
- `GRIDDESC` and I/O API files: types 1, 2, 5, 6 and 7, on that sphere; UTM on GRS 80, without
  `XCENT` or `YCENT`. Cropped files and dot points are refused.
- `CAMx.in`, a job script that holds it, PMCAMx's master grid, and CAMx's own files. A nest is its
  interior. RPOLAR has 6367 km. UTM has Clarke 1866, some 200 m from WGS 84 in Europe: give the
  meteorology's datum as `crs`. A `$VAR` matters only where the grid needs it. For CAMx 6, give a
  binary file, with `crs` if it has no projection. Cells over 4° are read as 7.20 has them,
  times 1000. The file's time zone becomes the default clock of all outputs on the domain.
- PALM's static driver, CDO's descriptions (`lonlat`, `gaussian`, `projection`, `curvilinear`), CF
  NetCDF and GeoTIFF. `semi_major_axis` alone is a sphere. With no shape of the Earth, it is the
  usual one that fits the file's longitudes and latitudes, or WGS 84 with a warning. A system that
  contradicts itself or those is refused until `crs` decides. Single precision gives the roundest
  origin and step. Uneven axes are curvilinear, with corners midway if there are no bounds; their
  projection as `crs` makes them regular.
- Meshes of ICON (`vertex_of_cell`, or the bounds of `clon` and `clat`), MPAS (`verticesOnCell`),
  UGRID or CF, whose edges are great circles; and districts, as geodata with a `code`, whose edges
  are straight in their own system. Ground that two claim goes to the first, with a warning, and one
  that so loses half is refused.

A model's sphere gets no datum shift, since models put WGS 84 coordinates into spherical formulas.
For CAMx and CMAQ use their own files: their grid is usually a window of WRF's.

Districts that follow a coast lose what lies beyond it to `outside`: 2.5 % for Norway's
municipalities and cells of 250 m. As a source's `municipalities`, with the writer `totals`, they
get whole cells.

**Checked:** public files of WPS and `GRIDDESC` within 10 m, and `cdo griddes` 2.1.1 within 1 m;
small real files of ICON (no official grid), MPAS and UGRID. CAMx's files and WRF in Mercator and
lat-lon were generated. Not checked against a model: WRF's rotated lat-lon, `ref_x` and `ref_y`,
`XCENT` off the central meridian, and PMCAMx in UTM or lat-lon.
"""

import codecs
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from woodsmoke.plugin import Domain, DomainRequest, Input, InputError, NamedDomain, hookimpl
from woodsmoke_plugins.common.domain_files import camx, cdo, ioapi, meshes, palm, wrf
from woodsmoke_plugins.common.domain_files.file import DomainFile, FileOptions

_MOST_TEXT = 200_000_000  # bytes; CDO's description of a curvilinear grid is long
_GEODATA = re.compile(r"\.((geo)?json(\.gz)?|(geo)?parquet|km[lz]|gml|fgb)$", re.IGNORECASE)
_AS_TYPED = str.maketrans({"\xa0": " ", "−": "-", "\u2018": "'", "\u2019": "'", "“": '"', "”": '"'})
_TEXT_READERS: dict[str, Callable[[DomainFile, str], Domain]] = {
    r"^\s*[&$]geogrid\b": wrf.from_namelist,
    r"^\s*[&$]camx_control\b": camx.from_namelist,
    r"^\s*gridtype\s*=": cdo.from_description,
    r"\A\s*(?:.*\n){7}.{20}\s*(?:LAMBERT|POLAR|UTM|LATLON)\s*$": camx.from_fixed_lines,
    r"""^\s*(['"])\s*\1""": ioapi.from_griddesc,
}


def from_file(request: DomainRequest, options: FileOptions) -> Domain:
    """The grid of a WRF, CAMx, CMAQ or PALM file, a CDO description, CF NetCDF or a GeoTIFF.

    Or a list of polygons: the mesh of ICON, MPAS or UGRID, or geodata of districts.
    """
    file = DomainFile(request.context, request.context.path(options.file), options)
    kind = request.context.sniff(file.path)
    try:
        if kind == "netcdf":
            return _from_netcdf(file)
        if kind == "camx":
            return camx.from_binary(file)
        if options.code or kind in ("shapefile", "geopackage") or _GEODATA.search(file.path.name):
            return meshes.from_geodata(file)
        if kind is not None:
            return _from_raster(file)
        text = _text(file.path)
        for sign, read in _TEXT_READERS.items():
            if re.search(sign, text, re.IGNORECASE | re.MULTILINE):
                return read(file, text)
        raise InputError(
            "this is no domain file that can be read. Give WRF's geo_em, wrfinput or namelist.wps, "
            "a GRIDDESC, a CAMx.in, a CAMx or I/O API file, PALM's static driver, a CDO grid "
            "description, CF NetCDF, a GeoTIFF or a mesh; or districts, with 'code' for the "
            "attribute that names them."
        )
    except InputError as error:
        if str(file.path) in str(error):
            raise
        raise InputError(f"{file.path}: {error}") from None


def _text(path: Path) -> str:
    """All that matters in these formats is ASCII, so a comment's code page need not be known."""
    with path.open("rb") as file:
        raw = file.read(_MOST_TEXT)
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    return re.sub(r"\r+\n?", "\n", text).translate(_AS_TYPED).rstrip("\x1a")


def _from_netcdf(file: DomainFile) -> Domain:
    import netCDF4

    try:
        with netCDF4.Dataset(file.path) as data:
            if "MAP_PROJ" in data.ncattrs():
                return wrf.from_netcdf(file, data)
            # CAMx gives other meanings to the I/O API's attributes, so it is asked first.
            if "CPROJ" in data.ncattrs():
                return camx.from_netcdf(file, data)
            if "GDTYP" in data.ncattrs():
                return ioapi.from_netcdf(file, data)
            if {"origin_x", "origin_lon"} <= set(data.ncattrs()):
                return palm.from_static_driver(file, data)
            if mesh := meshes.from_netcdf(file, data):
                return mesh
    except OSError as error:
        raise InputError(f"it is damaged or cut short ({error.strerror}). Copy it again.") from None
    return _from_raster(file)


def _from_raster(file: DomainFile) -> Domain:
    file.takes()
    return Domain(file.context.raster(Input(path=file.path, crs=file.options.crs)).grid)


@hookimpl
def woodsmoke_domains() -> Iterator[NamedDomain]:
    yield NamedDomain("file", from_file, FileOptions)
