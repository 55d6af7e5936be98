"""The UK's emission factors."""

import pandas as pd

from woodsmoke.plugin import Factors, FactorsRequest, Options, parse_factor_unit
from woodsmoke_plugins._published import published


def stoves_and_fireplaces(request: FactorsRequest, _: Options) -> Factors:
    """29 pollutants from `wood`, `coal` and `msf` (manufactured fuel) in a `stove` or `fireplace`.

    Table 6 of Mitchell et al. (2017).
    """
    request.context.assume(
        "Wood's CO2 is taken as neutral. Manufactured fuel has no published HCB factor, and "
        "counts as 0. PCDD_F is in kg I-TEQ."
    )
    rows = published(__package__, "factors").melt(["species", "unit"], var_name="kind")
    kind = rows["kind"].str.split("/", expand=True)
    size = rows["unit"].map(lambda unit: parse_factor_unit(unit)[0])
    labels = {"technology": kind[0], "fuel": kind[1], "species": rows["species"]}
    return Factors(pd.DataFrame({**labels, "value": rows["value"] * size, "per": "GJ"}))
