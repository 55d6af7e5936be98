"""``woodsmoke stock``. It imports nothing heavy until it runs, so that ``--help`` stays quick.

MetVed's records are not public, so **it is tested only on generated ones**. All files need the
codes of one year, and `dwelling` is one of the four types. `wood_share` is the listings' share, or
where the register covers a municipality, its distinct dwellings over all. `floor_area` is the
listings' mean. Energy [kWh] is fitted to the certificates by region and type, or else follows the
area. Records undercount stoves, so as in NILU's program the detached share is set to make houses
reach `--house-share`. By our choice, a region's municipalities shift alike.

It writes `stock.csv`, and `listings_by_cell.csv` if the listings have positions, for the options
`stock` and `listings` of `metved`.
"""

import tomllib
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer


def _option(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def stock(
    listings: Annotated[
        str, _option("region, municipality, dwelling, wood, floor_area; and x, y.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    register: Annotated[
        str | None, _option("municipality, dwelling, id of each installation.")
    ] = None,
    dwellings: Annotated[str | None, _option("region, municipality, dwelling, count.")] = None,
    certificates: Annotated[str | None, _option("region, dwelling, floor_area, energy.")] = None,
    house_share: Annotated[
        float, typer.Option(help="The wood share of all houses together; 0 keeps the records'.")
    ] = 0.82,
    fewest_records: Annotated[int, typer.Option(help="With fewer, a wider area's are used.")] = 30,
    cell_size: Annotated[float, typer.Option(help="The side of the cells, in metres.")] = 250,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier files.")] = False,
) -> None:
    """Estimate MetVed's dwelling stock from listings, a stove register and energy certificates.

    Each FILE is a path, or an inline TOML table with 'path' and such keys as 'columns'.
    """
    from woodsmoke.plugin import Context, Input, InputError, OwnFiles, listing
    from woodsmoke_plugins.norway.stock import estimate_stock

    def parsed(text: str | None) -> Any:
        try:
            return tomllib.loads(f"value = {text}")["value"] if text and text[0] == "{" else text
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{text} is not an inline TOML table: {error}.") from None

    inputs = {"register": register, "dwellings": dwellings, "certificates": certificates}
    result = estimate_stock(
        parsed(listings),
        **{name: parsed(text) for name, text in inputs.items()},
        house_share=house_share or None,
        fewest_records=fewest_records,
        cell_size=cell_size,
    )
    tables = {"stock.csv": result.table, "listings_by_cell.csv": result.cells}
    # Where there are no cells, an earlier estimate's go: they would be taken for a part of this.
    files: dict[str, Any] = dict.fromkeys(tables)
    for name, table in tables.items():
        if table is not None:
            files[name] = partial(table.to_csv, index=False, float_format="%.10g")
    specs = [Input.model_validate(parsed(text)) for text in (listings, *inputs.values()) if text]
    read = [Context(year=0).path(spec.path) for spec in specs if spec.path]
    # Releases up to 1.1.0 kept no record of their files.
    is_earlier = _heading(out / "stock.csv") == ",".join(result.table.columns)
    own = OwnFiles(out, "stock", tables if is_earlier else ())
    set_aside = [note.text for note in own.write(files, read, overwrite=overwrite)]
    written = [out / name for name, write in files.items() if write]
    typer.echo("\n".join([*result.notes, *set_aside, f"Wrote {listing(written)}."]))


def _heading(path: Path) -> str:
    try:
        with path.open(encoding="utf-8") as file:
            return file.readline().strip()
    except (OSError, ValueError):
        return ""
