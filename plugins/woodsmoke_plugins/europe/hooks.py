"""What the European plugin offers."""

from collections.abc import Iterator

from woodsmoke.plugin import ActivityMethod, FactorSet, Proxy, hookimpl
from woodsmoke_plugins.europe.factors import CarbonOptions, ParticleOptions, carbon, particles
from woodsmoke_plugins.europe.proxy import WoodlandOptions, woodland
from woodsmoke_plugins.europe.wood_use import WoodUse, wood_use

_PAPER = (
    "Denier van der Gon et al. (2015), Particulate emissions from residential wood combustion in "
    "Europe - revised estimates and an evaluation, Atmos. Chem. Phys. 15, 6503, "
    "doi:10.5194/acp-15-6503-2015",
)


@hookimpl
def woodsmoke_activities() -> Iterator[ActivityMethod]:
    yield ActivityMethod("tno-wood-use", wood_use, WoodUse, _PAPER)


@hookimpl
def woodsmoke_proxies() -> Iterator[Proxy]:
    yield Proxy("tno-woodland", woodland, WoodlandOptions, _PAPER)


@hookimpl
def woodsmoke_factors() -> Iterator[FactorSet]:
    yield FactorSet("tno-2015", particles, ParticleOptions, _PAPER)
    yield FactorSet("tno-carbon", carbon, CarbonOptions, _PAPER)
