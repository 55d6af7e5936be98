"""What the Finnish plugin offers."""

from collections.abc import Iterator

from woodsmoke.plugin import FactorSet, Proxy, hookimpl
from woodsmoke_plugins.finland.factors import ControlOptions, controls, traffic, wood
from woodsmoke_plugins.finland.proxy import FresOptions, fres

_PAPER = (
    "Karvosenoja et al. (2005), Emission modeling in the assessment of PM2.5 from traffic and "
    "residential wood combustion",
)


@hookimpl
def woodsmoke_proxies() -> Iterator[Proxy]:
    yield Proxy("fres", fres, FresOptions, _PAPER)


@hookimpl
def woodsmoke_factors() -> Iterator[FactorSet]:
    yield FactorSet("fres-wood", wood, references=_PAPER)
    yield FactorSet("fres-traffic", traffic, references=_PAPER)
    yield FactorSet("fres-controls", controls, ControlOptions, _PAPER)
