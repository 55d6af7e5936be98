"""What the New Zealand plugin offers."""

from collections.abc import Iterator

from woodsmoke.plugin import ActivityMethod, FactorSet, Scenario, TemporalProfile, hookimpl
from woodsmoke_plugins.new_zealand.census import Census, census
from woodsmoke_plugins.new_zealand.factors import BlackCarbonOptions, black_carbon, burners
from woodsmoke_plugins.new_zealand.inventories import Inventories, to_inventories
from woodsmoke_plugins.new_zealand.season import SeasonOptions, season

_PAPER = (
    "Mitchell et al. (2017), Heating with biomass in the United Kingdom: lessons from New Zealand, "
    "Atmospheric Environment",
)
_EDGAR = ("Crippa et al. (2020), EDGAR's temporal profiles, Scientific Data 7, 121",)


@hookimpl
def woodsmoke_activities() -> Iterator[ActivityMethod]:
    yield ActivityMethod("nz-census", census, Census, _PAPER)


@hookimpl
def woodsmoke_scenarios() -> Iterator[Scenario]:
    yield Scenario("nz-inventories", to_inventories, Inventories, _PAPER)


@hookimpl
def woodsmoke_factors() -> Iterator[FactorSet]:
    yield FactorSet("nz-2017", burners, references=_PAPER)
    yield FactorSet("nz-black-carbon", black_carbon, BlackCarbonOptions, _PAPER)


@hookimpl
def woodsmoke_temporal_profiles() -> Iterator[TemporalProfile]:
    yield TemporalProfile("nz-season", season, SeasonOptions, _EDGAR)
