"""Hourly, gridded emissions from residential wood burning, in the files that models read.

Names are imported on first use, so that the command line starts quickly. Plugins use
:mod:`woodsmoke.plugin`. Modules and attributes whose names start with ``_`` are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from woodsmoke._analysis.comparing import Comparison as Comparison
    from woodsmoke._analysis.comparing import compare as compare
    from woodsmoke._analysis.evaluation import Evaluation as Evaluation
    from woodsmoke._analysis.evaluation import evaluate as evaluate
    from woodsmoke._analysis.exposure import exposure as exposure
    from woodsmoke._analysis.forcing import forcing as forcing
    from woodsmoke._analysis.uncertainty import Uncertainty as Uncertainty
    from woodsmoke._analysis.uncertainty import uncertainty as uncertainty
    from woodsmoke._core.case import Case as Case
    from woodsmoke._core.catalogue import plugins as plugins
    from woodsmoke._core.errors import InputError as InputError
    from woodsmoke._core.errors import LedgerError as LedgerError
    from woodsmoke._core.errors import WoodsmokeError as WoodsmokeError
    from woodsmoke._core.ledger import Ledger as Ledger
    from woodsmoke._demo import demo as demo
    from woodsmoke._kit.scaffold import new_plugin as new_plugin
    from woodsmoke._run.auditing import Audit as Audit
    from woodsmoke._run.auditing import audit as audit
    from woodsmoke._run.emissions import Emissions as Emissions
    from woodsmoke._run.emissions import compute as compute
    from woodsmoke._run.regridding import regrid as regrid
    from woodsmoke._run.running import Check as Check
    from woodsmoke._run.running import check as check
    from woodsmoke._run.running import run as run

_MODULE_OF = {
    "Uncertainty": "_analysis.uncertainty",
    "Evaluation": "_analysis.evaluation",
    "Audit": "_run.auditing",
    "Case": "_core.case",
    "Check": "_run.running",
    "Comparison": "_analysis.comparing",
    "Emissions": "_run.emissions",
    "InputError": "_core.errors",
    "Ledger": "_core.ledger",
    "LedgerError": "_core.errors",
    "WoodsmokeError": "_core.errors",
    "audit": "_run.auditing",
    "check": "_run.running",
    "compare": "_analysis.comparing",
    "compute": "_run.emissions",
    "demo": "_demo",
    "evaluate": "_analysis.evaluation",
    "exposure": "_analysis.exposure",
    "forcing": "_analysis.forcing",
    "new_plugin": "_kit.scaffold",
    "plugins": "_core.catalogue",
    "regrid": "_run.regridding",
    "run": "_run.running",
    "uncertainty": "_analysis.uncertainty",
}
__all__ = list(_MODULE_OF)


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("woodsmoke")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'woodsmoke' has no attribute '{name}'")
        return getattr(import_module(f"woodsmoke.{_MODULE_OF[name]}"), name)
