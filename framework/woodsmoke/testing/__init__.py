"""A contract for each kind of hook, which a plugin's tests inherit.

::

    class TestFloorArea(ProxyContract):
        name = "floor-area"
        cells = sample_cells().assign(floor_area=120.0)

pytest then runs the contract's tests on the record of that name. Later releases may add tests.

They hold that the result is sound, also in a leap year, that it depends neither on the cells' order
nor on an earlier call, that the request is untouched, and that the function has a docstring. Each
class lists the attributes that set its inputs, which an autouse fixture may set on `self`.
"""

from woodsmoke.testing._on_cells import (
    DomainContract,
    ProxyContract,
    RegridderContract,
    ScenarioContract,
    TemporalContract,
    VerticalContract,
)
from woodsmoke.testing._outputs import SpeciationContract, WriterContract
from woodsmoke.testing._rasters import RasterFormatContract
from woodsmoke.testing._samples import sample_cells, sample_temperatures
from woodsmoke.testing._suppliers import SupplierContract
from woodsmoke.testing._tables import (
    ActivityContract,
    DialectContract,
    FactorsContract,
    GridIdsContract,
)

__all__ = [
    "ActivityContract",
    "DialectContract",
    "DomainContract",
    "FactorsContract",
    "GridIdsContract",
    "ProxyContract",
    "RasterFormatContract",
    "RegridderContract",
    "ScenarioContract",
    "SpeciationContract",
    "SupplierContract",
    "TemporalContract",
    "VerticalContract",
    "WriterContract",
    "sample_cells",
    "sample_temperatures",
]
