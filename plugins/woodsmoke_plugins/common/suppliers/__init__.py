"""Where `init` gets the data of any country.

**Cooking and hot water** are the profile's `constant_share`, for coal too. It is Eurostat's for 37
countries (`nrg_d_hhq`, 2019), and elsewhere the cooking of the world region in GAINS (ECLIPSE V6b,
2015), which fits a cold country among warm ones badly. Where cooking is over half, the day has
TNO's two peaks and `floor = 1`. Those hours are assumed, and the factors are heating stoves'.

**Countries with their own.** Norway gets MetVed, with the variants `dwellings` and `uptake`.
Finland gets `fres-wood` and the UK `uk-2017`, at the reported level, with variants at their own.
New Zealand gets `nz-2017`. Species that such a set lacks come from `guidebook-rest`.
"""

from collections.abc import Iterator

from woodsmoke.plugin import Supplier, hookimpl
from woodsmoke_plugins.common.suppliers import (
    appliances,
    borders,
    factors,
    fuel,
    local,
    people,
    weather,
)


@hookimpl
def woodsmoke_suppliers() -> Iterator[Supplier]:
    yield Supplier("own-borders", borders.own, borders.Own, role="borders", rank=10)
    yield Supplier(
        "natural-earth",
        borders.natural_earth,
        borders.Source,
        role="borders",
        rank=20,
        probes=borders.probes,
    )
    yield Supplier("own-population", people.own, people.Own, role="population", rank=10)
    yield Supplier(
        "worldpop",
        people.worldpop,
        people.WorldPop,
        role="population",
        rank=20,
        probes=people.probes,
    )
    yield Supplier("own-regions", local.own_regions, local.Polygons, role="regions", rank=10)
    yield Supplier("own-fuel", fuel.own, role="fuel", rank=10)
    yield Supplier(
        "eurostat-energy",
        fuel.eurostat,
        fuel.Eurostat,
        role="fuel",
        rank=20,
        probes=fuel.eurostat_probes,
    )
    yield Supplier(
        "un-energy",
        fuel.united_nations,
        fuel.UnitedNations,
        role="fuel",
        rank=30,
        probes=fuel.un_probes,
    )
    yield Supplier("own-appliances", appliances.own, role="appliances", rank=10)
    yield Supplier("own-homes", local.own_homes, local.Homes, role="homes", rank=10)
    yield Supplier("guidebook-stoves", factors.guidebook, role="factors", rank=20)
    yield Supplier("own-temperature", weather.own, weather.Own, role="temperature", rank=10)
    yield Supplier(
        "power",
        weather.power,
        weather.Power,
        role="temperature",
        rank=20,
        probes=weather.power_probes,
    )
    yield Supplier(
        "era5-land",
        weather.era5_land,
        weather.OpenMeteo,
        role="temperature",
        rank=None,
        probes=weather.era5_land_probes,
    )
    yield Supplier("ceip-totals", factors.reported, role="reported", rank=20)
