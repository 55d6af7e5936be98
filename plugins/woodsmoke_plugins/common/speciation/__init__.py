"""Splits of the inventory's species into a model's. The names are CAMx's, unless renamed.

CAMx and CMAQ apply `cf`, `cb6` and `nox` to what your choice leaves; WRF-Chem and HEMCO have
`geos-chem` for `cb6`. A source's `speciation` goes before the output's. Species that `names` gives
one name are added up.

**Particles.** `PEC` is the inventory's EC or BC, and `POA` its OM or 1.7 x OC; together they may
not exceed PM2.5. The rest follows US EPA SPECIATE 91105, a US profile for wood, whatever the
source: POA 0.8979, PEC 0.0558, FPRM 0.0349, PSO4 0.0041, PCL 0.0030, PNO3 0.0019, PNH4 0.0015 and
NA 0.0009. `CPRM` is PM10 less PM2.5. Without PM2.5 there is only carbon, with a warning.

**Volatility.** After Denier van der Gon et al. (2015, doi:10.5194/acp-15-6503-2015), organic matter
and its vapours are 2.5 times the inventory's, or 2.1 times if condensables are included.
`volatility-bins` fills `POA1` to `POA9` (C* of 0.01 to 1e6 µg/m³) in the shape of their Table 3,
the inventory's own mass first; the rest is `added`. `vbs` writes `POA_BB`, and the added mass as
`IVOB` at 240.5 g/mol, which is our choice. NMVOC holds such vapours too, so it gets a warning;
`total_organics = 1` keeps only those. `soap3` is for CAMx 7.32.

**Gases.** NOx is 95 % NO and 5 % NO2 by moles (MET Norway's GenChem), and stays counted as NO2. CH4
is `ECH4`. NMVOC follows SPECIATE 4642, US fireplaces, without its methane:
`mol = g x fraction / 0.783675 / molar mass`. Its unreactive 1.7 % are left out. Both profiles are
as mapped by EPA's S2S-Tool (files of 2026-02-19): 28 organic gases for GEOS-Chem, and for CB6 `ACET
ALD2 ALDX BENZ ETH ETHA ETHY FORM IOLE ISOP IVOA KET OLE PAR PRPA TOL XYL`.

**A `table`** has `species` (or `PMcoarse`), `model_species`, `fraction` by mass, `molar_mass` for
gases (46.0055 for all of NOx), and `kind`: blank, `dropped` or `added`. A species' rows, but for
added ones, sum to 1 within 0.001. It replaces the built-in split of each species that it lists, and
so does not use the inventory's carbon.
"""

from collections.abc import Iterator

from woodsmoke.plugin import Speciation, hookimpl
from woodsmoke_plugins.common.speciation import gases, particles, table
from woodsmoke_plugins.common.speciation.naming import NamedOptions

_SPECIATE = (
    "US EPA, SPECIATE profiles 91105 and 4642, as mapped to model species by the S2S-Tool, "
    "github.com/USEPA/S2S-Tool"
)
_TNO = (
    "Denier van der Gon et al. (2015), Particulate emissions from residential wood combustion in "
    "Europe - revised estimates and an evaluation, Atmos. Chem. Phys. 15, 6503, "
    "doi:10.5194/acp-15-6503-2015"
)


@hookimpl
def woodsmoke_speciations() -> Iterator[Speciation]:
    yield Speciation("cf", particles.cf, particles.ParticleOptions, (_SPECIATE,))
    yield Speciation("soap3", particles.soap3, particles.ParticleOptions, (_SPECIATE,))
    yield Speciation("vbs", particles.vbs, particles.VolatileOptions, (_SPECIATE, _TNO))
    yield Speciation(
        "volatility-bins", particles.volatility_bins, particles.VolatileOptions, (_SPECIATE, _TNO)
    )
    yield Speciation("cb6", gases.cb6, NamedOptions, (_SPECIATE,))
    yield Speciation("geos-chem", gases.geos_chem, NamedOptions, (_SPECIATE,))
    yield Speciation("nox", gases.nox, gases.NoxOptions)
    yield Speciation("table", table.from_table, table.SpeciationTable)
