"""Chooses among drafts: the domain that the writer takes, and a month if a year is too large."""

from collections.abc import Iterable
from datetime import date

from woodsmoke._base.errors import InputError
from woodsmoke._base.log import Note
from woodsmoke._commands.init.domains import COARSE, LAYERS, Keys
from woodsmoke._commands.init.draft import DOMAIN, SET_HINT, Draft, Drafter, Refused


def best_draft(drafter: Drafter, domains: Iterable[Keys], output: Keys) -> Draft:
    """The first draft that the writer takes, unless the next projection mends a warning."""
    best: Draft | None = None
    refusals = []
    for domain in domains:
        if best and domain.get("size") == COARSE:  # only for a writer that takes nothing else
            break
        earlier = best
        layered = [] if best or "file" in domain else [{**domain, "layers": LAYERS}]
        for keys in (domain, *layered):
            try:
                draft = drafter.draft(keys, {output["use"]: output})
            except Refused as error:
                refusals.append(str(error))
                continue
            if not draft.warnings or "domain" not in output:
                return draft
            best = draft if best is None or len(draft.warnings) < len(best.warnings) else best
        if earlier is not None and best is earlier:
            break
    if best is None:
        raise InputError("\n".join([*dict.fromkeys(refusals), SET_HINT]))
    return best


def winter_month(drafter: Drafter, year: Draft, output: Keys) -> tuple[Draft, Note]:
    """The same case for the month in the middle of its winter."""
    month = 1 if year.domain.grid.centres()[1].mean() >= 0 else 7
    start, end = (date(drafter.suppliers.year, month, day) for day in (1, 31))
    outputs = {output["use"]: {**output, "start": start, "end": end}}
    draft = drafter.draft(year.keys["domains"][DOMAIN], outputs)
    text = (
        f"The output is of {start:%B} alone: {draft.size / 1e9:.2g} GB before compression, where "
        f"the year takes {year.size / 1e9:.1f} GB. For other dates, give --start and --end, or "
        "change them in the case file."
    )
    return draft, Note("fallback", "outputs", text, "output-cut-to-a-month")
