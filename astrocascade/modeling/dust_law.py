"""The public base class of laws, which takes Quantities where ours take cgs floats."""

from abc import abstractmethod
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np
from astropy import units as u
from astropy.modeling.parameters import Parameter
from scipy.special import exprel

from ..exceptions import InputError
from ..physics import emission
from ..physics.checks import FINITE, POSITIVE, in_unit
from ..physics.constants import MYR, Floats
from . import parameters
from .base import TIME_UNIT, Values
from .cgs import Doubts
from .law import Law
from .parameters import PhysicalParameter


def law_parameter(
    default: Any,
    description: str,
    *,
    latex: str = r"\theta",
    log: bool = True,
    fixed: bool = True,
    bounds: Any = (None, None),
) -> Parameter:
    """A parameter of a `DustLaw`.

    Parameters
    ----------
    default : float or `~astropy.units.Quantity`
        The usual value. Any other must have the same dimension.
    description : str
        A few words, for a fit's list of assumptions.
    latex : str
        Its symbol in figures, without dollar signs.
    log : bool
        Whether it is a positive scale, whose range stands for a log-uniform prior.
    fixed, bounds
        As for any astropy parameter. The bounds may have units.

    Returns
    -------
    `~astropy.modeling.Parameter`
    """
    default = u.Quantity(default)
    return PhysicalParameter(
        default=default.value,
        unit=None if default.unit == u.one else default.unit,
        bare_unit=default.unit,
        description=description,
        latex=latex,
        log_scale=log,
        domain=POSITIVE if log else FINITE,
        fixed=fixed,
        bounds=[u.Quantity(end, default.unit).value if end is not None else None for end in bounds],
    )


class DustLaw(Law):
    """The base of a law of your own for one ring's fractional luminosity, L_d/L_star.

    A subclass is an astropy model of age. It works in every survey fit, with fluxes too, and in
    `~astrocascade.models.DiskFlux` and `~astrocascade.models.ExtendedDisk`. See :ref:`dust-law`.

    It must define `luminosity`, and may define `mass_left`, `size_distribution`, `doubts` and
    `citations`. Each method takes the ``age`` and ``p``, whose attributes are the parameters. All
    are `~astropy.units.Quantity` arrays that broadcast together, and so must the result.

    Add parameters with `law_parameter`, and pass all by name. Three names have a meaning: ``r0``
    is the radius of the largest bodies, ``density`` sets the blow-out size, and ``v2q`` falls as
    1/a across annuli.

    Parameters
    ----------
    m0, radius, width, mstar, rmin : `~astropy.units.Quantity`
        As for `~astrocascade.models.RingLuminosity`. A survey fit sets them for each disk.
    """

    rmin = parameters.rmin()

    citations: tuple[str, ...] = ()
    """What a report should list for this law."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name, item in vars(cls).items():
            if isinstance(item, Parameter) and not isinstance(item, PhysicalParameter):
                raise TypeError(f"Make {cls.__name__}.{name} with law_parameter, not Parameter.")

    @abstractmethod
    def luminosity(self, age: u.Quantity, p: Any) -> Any:
        """L_d/L_star."""

    def mass_left(self, age: u.Quantity, p: Any) -> u.Quantity | None:
        """The mass of solids that is left, for the column ``m_now``; by default, unknown."""
        return None

    def size_distribution(self, size: u.Quantity, age: u.Quantity, p: Any) -> Any:
        """dn/dr at the radius ``size``, up to a factor; by default, r^-3.5.

        It sets the spectrum. The sizes run from ``rmin`` to ``r0``, or else to 100 km.
        """
        return size**-3.5

    def doubts(self, age: u.Quantity, p: Any) -> Iterable[tuple[Any, str]]:
        """Pairs of a mask, true where the law cannot be trusted, and a sentence that says why."""
        return ()

    @property
    def _citations(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.citations

    def _value(self, time: Floats, p: Values) -> Floats:
        f = self.luminosity(*self._with_units(time, p))
        return self._plain("luminosity", f, u.one, time, p)

    def _mass(self, time: Floats, p: Values) -> Floats | None:
        mass = self.mass_left(*self._with_units(time, p))
        return None if mass is None else self._plain("mass_left", mass, u.g, time, p)

    def _doubts(self, time: Floats, p: Values) -> Doubts:
        yield from self.doubts(*self._with_units(time, p))

    def _grains(self, time: Floats, p: Values) -> emission.Grains:
        edges = emission.grain_edges(*self._size_range(p))
        columns = {name: np.expand_dims(value, -1) for name, value in p.items()}
        age, parameters = self._with_units(np.expand_dims(time, -1), columns)
        numbers = u.Quantity(self.size_distribution(edges * u.cm, age, parameters)).value
        if not (np.all(numbers >= 0) and np.all(np.any(numbers, axis=-1))):
            raise InputError(f"{type(self).__name__}.size_distribution must give some grains.")
        # The cross-section per unit of ln r is taken as a power law within each bin.
        log_areas = np.log(np.maximum(numbers * edges**3, 1e-150))
        means = np.exp(log_areas[..., :-1]) * exprel(np.diff(log_areas))
        return emission.binned(edges, means * np.diff(np.log(edges)))

    def _with_units(self, time: Floats, p: Values) -> tuple[u.Quantity, SimpleNamespace]:
        """New arrays, which the subclass may change as it likes."""
        quantities = {}
        for name, value in p.items():
            parameter = getattr(self, name)
            quantities[name] = value / parameter.cgs_scale * parameter.bare_unit
        return time / MYR * TIME_UNIT, SimpleNamespace(**quantities)

    def _plain(self, method: str, result: Any, unit: Any, time: Floats, p: Values) -> np.ndarray:
        """A method's result in ``unit``, and in the shape of all its arguments."""
        values = in_unit(f"The result of {type(self).__name__}.{method}", result, unit)
        return values * np.ones(np.broadcast_shapes(np.shape(time), *map(np.shape, p.values())))
