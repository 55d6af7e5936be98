"""``woodsmoke stock``. It imports nothing heavy until it runs, so that ``--help`` stays quick."""

import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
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
    from woodsmoke.plugin import InputError, listing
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
    named = {"stock.csv": result.table, "listings_by_cell.csv": result.cells}
    tables = {out / name: table for name, table in named.items() if table is not None}
    earlier = [out / name for name in named if (out / name).exists()]
    if earlier and not overwrite:
        raise InputError(f"{listing(earlier)} exists. Give --overwrite to replace it.")
    try:
        out.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=out, prefix=".") as folder:
            for path, table in tables.items():
                table.to_csv(Path(folder, f"{path.stem}.part"), index=False, float_format="%.10g")
            for path in tables:
                Path(folder, f"{path.stem}.part").replace(path)
        for path in set(earlier) - set(tables):  # it would be taken for a part of this estimate
            path.unlink()
    except OSError as error:
        raise InputError(f"Cannot write into {out}: {error.strerror}.") from None
    typer.echo("\n".join([*result.notes, f"Wrote {listing(tables)}."]))
