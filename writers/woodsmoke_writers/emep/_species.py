"""The inventory's species under the EMEP model's names, each kilogram once."""

from collections.abc import Sequence
from dataclasses import replace

from woodsmoke.plugin import InputError, ModelSpecies, SpeciationRequest, listing
from woodsmoke_writers._run_file import COARSE, renamed

# In the order of the columns of femis.dat. The model splits these by country and sector.
POLLUTANTS = {
    "SO2": "sox",
    "NOx": "nox",
    "CO": "co",
    "NMVOC": "voc",
    "NH3": "nh3",
    "PM2_5": "pm25",
    COARSE: "pmco",
}
_REMAINDER = "remPPM25_Res"
_RESIDENTIAL = ("POM_f_Res", "EC_f_Res_new", "EC_f_Res_age", _REMAINDER, "EC_c_Res", "remPPM_c_Res")
_KNOWN = {name.casefold(): name for name in (*POLLUTANTS.values(), *_RESIDENTIAL)}
_WITHIN_PM25 = {"BC", "EC", "OC", "OM"}


def species(
    request: SpeciationRequest, chosen: Sequence[ModelSpecies], _options: object
) -> list[ModelSpecies]:
    """What the user speciated, and the model's own pollutants for the rest."""
    _check(request, [one for one in chosen if not one.dropped])
    if "PM10" in request.totals and "PM2_5" not in request.totals:
        request.context.warn(
            "EMEP takes fine and coarse particles apart, so PM10 without PM2_5 is left out. Add "
            "factors for PM2_5."
        )
    split = _out_of_pm25(chosen) if "PM2_5" in request.totals else list(chosen)
    taken = {one.part_of for one in split}
    return [*split, *(one for one in renamed(request, POLLUTANTS) if one.part_of not in taken)]


def _out_of_pm25(chosen: Sequence[ModelSpecies]) -> list[ModelSpecies]:
    """Take speciated carbon out of PM2.5, which holds it already."""
    carbon = [one for one in chosen if one.part_of in _WITHIN_PM25 and not one.dropped]
    if not carbon:
        return list(chosen)
    parents = {one.part_of for one in carbon}
    if {"BC", "EC"} <= parents or {"OC", "OM"} <= parents or "PM2_5" in (c.part_of for c in chosen):
        raise InputError(
            f"the speciations of {listing(sorted({one.part_of for one in chosen}))} overlap, so "
            "EMEP would count the same particles twice. Keep one of those that do."
        )
    rest = {"PM2_5": 1.0} | dict.fromkeys(parents, -1.0)
    parts = [replace(one, part_of="PM2_5") if one.part_of in parents else one for one in chosen]
    return [*parts, ModelSpecies(_REMAINDER, "PM2_5", rest)]


def _check(request: SpeciationRequest, chosen: Sequence[ModelSpecies]) -> None:
    for one in chosen:
        if one.part_of == "PM10":
            raise InputError(
                "EMEP has no PM10: it would count the fine part twice, or skip it all. Speciate "
                f"PM2_5 and {COARSE} instead."
            )
        if one.molar_mass is not None:
            raise InputError(
                f"{one.name} is a gas counted in moles, and EMEP splits its gases itself, by mass. "
                f"Remove the speciation of {one.part_of} from this output."
            )
        if (spelt := _KNOWN.get(one.name.casefold(), one.name)) != one.name:
            raise InputError(f"EMEP would skip '{one.name}' without a word. Spell it '{spelt}'.")
    names = dict.fromkeys(one.name for one in chosen)
    if unknown := [name for name in names if name not in _KNOWN.values()]:
        request.context.warn(
            f"EMEP skips {listing(unknown)} without a word, unless they are columns of the run's "
            "default split files, spelt just so. Check that the run's chemistry has them."
        )
    if names.keys() - POLLUTANTS.values():
        request.context.warn(
            "EMEP leaves single species out of local fractions, which uEMEP needs."
        )
