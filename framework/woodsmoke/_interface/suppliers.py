"""The record that tells ``woodsmoke init`` where a country's data comes from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

from woodsmoke._geometry.grid import Domain
from woodsmoke._geometry.regions import Regions
from woodsmoke._geometry.window import Window
from woodsmoke._interface.context import Context
from woodsmoke._registry.record import Record

Role = Literal[
    "borders",
    "population",
    "regions",
    "fuel",
    "appliances",
    "homes",
    "factors",
    "temperature",
    "reported",
]


class Downloads(Protocol):
    """A supplier's only way to the network, with a cache, time-outs and retries.

    Both methods raise ``InputError``, naming the address, where the data cannot be had.
    """

    def file(
        self,
        name: str,
        url: str,
        *,
        check: Callable[[Path], object] | None = None,
        order: Callable[[], str] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Path:
        """A file in the cache, which is fetched first if it is not there.

        Args:
            name: The file's name in the cache. It must differ where the content does.
            url: Its address.
            check: Raises ``InputError`` if a file is not the data, which is then not kept.
            order: For a service that first prepares the file: asks for it, and gives the address
                to fetch in place of ``url``. It is called only if the file must be fetched.
            headers: HTTP headers to send.

        Returns:
            The file's path.
        """

    def reply(self, url: str, *, json: Any = None) -> bytes:
        """A service's answer, which is never cached.

        Args:
            url: The address to GET.
            json: A body to POST instead.

        Returns:
            The answer's body.
        """


@dataclass(frozen=True)
class SupplyRequest:
    """Asks for one role's data for a country in ``context.year``.

    Attributes:
        context: Reads files, and takes the notes that ``init`` prints and puts in the case file.
        country: An ISO 3166 alpha-2 code. For ``borders`` it is the place's, or empty.
        domain: The new case's. For ``borders`` it is not yet known, and is the whole Earth.
        downloads: The way to the network.
        source: The keys that earlier roles gave the country's source.
        own: The user's files for this role. If there are any, read them or return ``None``.
        borders: All countries, by their code; ``None`` for the role ``borders``.
        emitted: For ``reported``: the source's kg in the whole country, by species.
        own_options: By ``str(path)`` of each ``own`` file, the keys of an input that the user gave,
            such as ``encoding`` or ``where``. Read the file with them, and give them to the case.
        window: For ``population``: west, south, east and north [degrees] of the domain and its
            surroundings. Cells beyond it may be ``merged``. Across the date line, east is over 180.
    """

    context: Context
    country: str
    domain: Domain
    downloads: Downloads
    source: Mapping[str, Any] = field(default_factory=dict)
    own: tuple[Path, ...] = ()
    borders: Regions | None = None
    emitted: Mapping[str, float] = field(default_factory=dict)
    own_options: Mapping[str, Any] = field(default_factory=dict)
    window: Window | None = None


@dataclass(frozen=True)
class Supply:
    """What a supplier adds to the new case.

    Attributes:
        keys: Keys of the country's ``[sources.NAME]``, which replace those of earlier roles. A
            ``Path`` is copied into the case's folder, and a DataFrame under ``data`` saved there.
        credit: Publisher and licence, for a comment in the case file.
        variants: By the name of a variant, the keys of this source that it changes.
        case: Dotted keys beyond the source, such as ``uncertainty.activity_cv.NO``.
        borders: For the role ``borders``: the countries, by ISO 3166 alpha-2 code.
    """

    keys: Mapping[str, Any]
    credit: str
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    case: Mapping[str, Any] = field(default_factory=dict)
    borders: Regions | None = None


@dataclass(frozen=True, kw_only=True)
class Supplier(Record[SupplyRequest, Supply | None]):
    """Gets one role's data for a new case, or returns ``None`` if it has none for the request.

    Those that name the country are asked before those that name none. If one raises
    ``InputError``, the next is asked, with a warning. Only ``init`` asks, and the case file names
    what it chose, so installing a supplier never changes what a case gives.

    Attributes:
        role: ``borders``, ``population``, ``regions``, ``fuel``, ``appliances``, ``homes``,
            ``factors``, ``temperature`` or ``reported``. They are asked for in that order. A case
            can do without ``regions`` (the polygons of fuel by region), ``appliances`` (the mix
            that burns it) and ``homes`` (counts of wood-burning homes by area).
        countries: The ISO 3166 alpha-2 codes that it serves. Default: all.
        rank: The lowest is asked first, and two of one rank are an error. With ``None`` it is
            asked only if the user names it.
        probes: ``probes(options)`` gives an address for each service that it uses, which answers a
            GET with little or whose start will do, with a regular expression that is found in the
            first bytes of a sound answer. They tell a moved service from a user's slip.
    """

    kind = "supplier"
    _hook = "woodsmoke_suppliers"
    _returns = (Supply, type(None))

    role: Role
    countries: tuple[str, ...] = ()
    rank: int | None = 0
    probes: Callable[[Any], Mapping[str, bytes]] | None = None
