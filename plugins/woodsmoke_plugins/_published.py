"""Published numbers, kept in data tables that cite their source in ``#`` lines."""

from importlib.resources import files

import pandas as pd


def published(package: str | None, name: str) -> pd.DataFrame:
    """The table ``data/<name>.csv`` of a plugin's package."""
    with (files(str(package)) / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", keep_default_na=False, na_values=[""])
