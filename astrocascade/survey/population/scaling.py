"""How the parameters that all disks share act on a table of luminosity against mass.

Most only rescale the mass and the luminosity, by the same factors for every disk: a *slide*, or
translation of the table in logs. log f may be linear in one more: the *tilt*. Both are tested on
every disk of the survey. For any other, the table is made again on a grid of values: the *lattice*.
With too many for a lattice, it is made at *scattered* points of them all.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.constants import golden_ratio
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from ...exceptions import InputError
from ...inference.priors import Prior, central_values, quasi_random_values, split_fixed
from ...inference.target import Values
from ...physics.constants import Floats
from ..sample import PreparedDisk
from ..setup.law import SurveyLaw

TOLERANCE_DEX = 0.01
"""By this much may a translated table, with its linear term, miss the law."""
CURVE_AGE = 100.0
"""In Myr. The age at which curves against mass are made; see `curves`."""
_CURVE_STEP, _MOST_CURVE_STEP = 3.0, 0.2
"""Between a curve's nodes: in units of the narrowest likelihood, and in dex."""
_KINKED_SHARE = 0.01
"""Of the masses. So many may lie at a kink of the law, where a cubic misses the tolerance."""
_LATTICE_STEP = 0.7
"""The most that log f may change between two nodes, in units of the narrowest likelihood."""
_MOST_AXES = 2
_ROUGH_DISKS, _ROUGH_DEX = 64, 0.3
_IRRELEVANT_DEX = 3.0
"""So far below a disk's own f, a luminosity need not be right."""
_ENDS = np.array([1e-5, 1 - 1e-5])
_LEAST_TRIALS, _LEAST_TRIALS_OF_A_DISK, _BATCH = 2048, 8, 2000
_TRIAL_MASSES, _CURVE_MASSES = 41, 11
"""In each trial. The test of curves has fewer, since it evaluates the law six times at each."""


class Trials(NamedTuple):
    """Points of the disks' and the shared priors, as columns, and each one's observed log f."""

    values: dict[str, np.ndarray]
    level: np.ndarray

    def log_masses(self, ends: tuple[float, float], count: int) -> np.ndarray:
        """An even row for each trial. The rows are staggered, so as to leave no gap."""
        offsets = np.arange(len(self.level))[:, None] * golden_ratio % 1
        return ends[0] + (np.arange(count) + offsets) * (ends[1] - ends[0]) / count


class Slide(NamedTuple):
    """A parameter that acts like a change of mass, together with a change of brightness.

    At each of its coordinates, a disk looks like one with the central value that is ``faster`` dex
    heavier, made ``brighter`` dex brighter.
    """

    coordinates: np.ndarray
    faster: np.ndarray
    brighter: np.ndarray


class Scaling:
    """``log_masses`` is the range that matters, and ``sigma`` the narrowest likelihood, in dex.

    If ``is_direct``, nothing slides or tilts, and a free scatter is on the lattice too.
    """

    def __init__(
        self,
        law: SurveyLaw,
        disks: Sequence[PreparedDisk],
        shared: Mapping[str, float | Prior],
        log_masses: tuple[float, float],
        sigma: float,
        is_direct: bool,
    ) -> None:
        self._law, self.centre = law, central_values(shared)
        self._free = {k: v for k, v in split_fixed(shared)[1].items() if k != "scatter"}
        self._disks, self._mass_range = disks, log_masses
        self.slides: dict[str, Slide] = {}
        self.tilt: str | None = None
        self.lattice: dict[str, np.ndarray] = {}
        """The coordinates of the nodes, for each parameter that is integrated directly."""
        self.is_scattered = False
        """If so, there is no lattice or tilt, and the slides hold only roughly."""
        of_rows = {name for disk in disks for name in disk.parameters}
        with np.errstate(all="ignore"):
            step = min(_CURVE_STEP * sigma, _MOST_CURVE_STEP)
            self.curve_step = step if not is_direct and self._has_curves(step) else None
            """In dex; None if the law must be evaluated at each mass and age."""
            direct = [
                name
                for name in self._free
                if is_direct
                or name in of_rows
                or not (self._try_slide(name) or self._try_tilt(name))
            ]
            if len(direct) > _MOST_AXES:
                self.is_scattered, self.tilt = True, None
                self.slides = {name: self._rough_slide(name) for name in self._free}
                return
            self.lattice = {name: self._nodes(name, sigma) for name in direct}
        if is_direct and isinstance(scatter := shared["scatter"], Prior):
            low, high = np.maximum(scatter.quantile(_ENDS), [0.02, 0.03])
            self._free["scatter"] = scatter
            self.lattice["scatter"] = np.geomspace(low, high, 3 + int(4 * np.log(high / low)))

    def shifts(self, values: Values) -> tuple[Floats, Floats]:
        """By how many dex the table moves, in mass and in luminosity."""
        faster = brighter = 0.0
        for name, slide in self.slides.items():
            coordinate = self._free[name].to_coordinate(values[name])
            faster = faster + np.interp(coordinate, slide.coordinates, slide.faster)
            brighter = brighter + np.interp(coordinate, slide.coordinates, slide.brighter)
        return faster, brighter

    def tilted(self, values: Values) -> Floats:
        """The factor of the `slopes`."""
        if self.tilt is None:
            return 0.0
        to_coordinate = self._free[self.tilt].to_coordinate
        return to_coordinate(values[self.tilt]) - to_coordinate(self.centre[self.tilt])

    def slopes(self, values: Values) -> Floats:
        """d log10 f / d coordinate for the parameter that tilts, where there is dust."""
        if self.tilt is None:
            return 0.0
        prior = self._free[self.tilt]
        ends = prior.quantile(_ENDS)
        first, last = (self.log_f({**values, self.tilt: end}) for end in prior.to_value(ends))
        slopes = (last - first) / (ends[1] - ends[0])
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def places(self, values: Values) -> list[Floats]:
        """Where the values lie on each axis of the lattice, in steps."""
        return [
            np.interp(self._free[name].to_coordinate(values[name]), nodes, np.arange(len(nodes)))
            for name, nodes in self.lattice.items()
        ]

    def at(self, coordinates: Sequence[float]) -> dict[str, Floats]:
        """The values of the shared parameters at a point of the lattice."""
        pairs = zip(self.lattice, coordinates, strict=True)
        return self.centre | {name: self._free[name].to_value(x) for name, x in pairs}

    def log_f(self, values: Values) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log10(self._law.luminosity(values["age"], values, strict=True))

    @cached_property
    def _trials(self) -> list[Trials]:
        return list(_trials(self._disks, self._free))

    def _along(self, name: str, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Even coordinates across a parameter's prior, and their values in a column."""
        first, last = self._free[name].quantile(_ENDS)
        coordinates = np.linspace(first, last, count)
        return coordinates, self._free[name].to_value(coordinates)[:, None]

    def _has_curves(self, step: float) -> bool:
        """Whether f/M0 depends on M0 t alone, and a cubic follows it across this ``step``."""
        misses = []
        for trials in self._trials:
            disks = self.centre | trials.values
            masses = 10 ** trials.log_masses(self._mass_range, _CURVE_MASSES)
            older = disks["age"] / CURVE_AGE
            try:
                exact = self.log_f(disks | {"m0": masses})
                far_left, left, middle, right, far_right = (
                    self.log_f(disks | {"age": CURVE_AGE, "m0": masses * older * 10 ** (step * x)})
                    for x in (-1.5, -0.5, 0.0, 0.5, 1.5)
                )
            except InputError:
                return False
            if not np.all(np.abs(middle - np.log10(older) - exact) < 1e-6):
                return False
            cubic = (9 * (left + right) - far_left - far_right) / 16
            is_relevant = exact > trials.level - _IRRELEVANT_DEX
            misses.append(~(np.abs(cubic - middle)[is_relevant] < TOLERANCE_DEX))
        missed = np.concatenate(misses)
        return bool(missed.sum() <= _KINKED_SHARE * missed.size)

    def _try_slide(self, name: str) -> bool:
        try:
            self.slides[name] = self._best_slide(name)
        except ValueError:  # it is dark, or refuses, somewhere in the very wide range tried
            return False
        if not (holds := self._holds()):
            del self.slides[name]
        return holds

    def _try_tilt(self, name: str) -> bool:
        if self.tilt is not None:
            return False
        self.tilt = name
        if not (holds := self._holds()):
            self.tilt = None
        return holds

    def _best_slide(self, name: str) -> Slide:
        """Fitted by Gauss-Newton steps, on the disk whose curve of f against mass bends most."""
        wide, masses = np.linspace(-12, 12, 481), np.linspace(-5, 5, 101)
        some = max(self._trials, key=lambda trials: len(trials.level)).values
        own = {key: column[:: len(column) // 64 + 1] for key, column in some.items()}
        curves = self.log_f(own | self.centre | {"m0": 10**wide})
        best = np.nan_to_num(np.var(np.diff(curves[:, 140:341]), axis=1), nan=-1).argmax()
        disk = {key: column[best, 0] for key, column in own.items()} | self.centre
        at_centre = CubicSpline(wide, curves[best])
        coordinates, values = self._along(name, 257)
        wanted = self.log_f(disk | {name: values, "m0": 10**masses})
        faster = np.zeros_like(values)
        for _ in range(15):
            gaps, slopes = wanted - at_centre(masses + faster), at_centre(masses + faster, 1)
            slopes -= slopes.mean(axis=1, keepdims=True)
            steps = (gaps * slopes).mean(axis=1) / (np.mean(slopes**2, axis=1) + 1e-9)
            faster = np.clip(faster + steps[:, None], -7, 7)
            if np.abs(steps).max() < 1e-6:
                break
        return Slide(coordinates, faster[:, 0], (wanted - at_centre(masses + faster)).mean(axis=1))

    def _rough_slide(self, name: str) -> Slide:
        """The mean change in the mass that the detected disks need, at the same brightness."""
        coordinates, values = self._along(name, 65)
        seen = [disk for disk in self._disks if not disk.is_limit]
        seen.sort(key=lambda disk: disk.f.value)
        masses, needed = np.arange(*self._mass_range, _ROUGH_DEX), []
        for disk in seen[:: len(seen) // _ROUGH_DISKS + 1]:
            own = self.centre | {name: values[::8]} | central_values(disk.parameters)
            log_f = np.maximum(self.log_f(own | {"m0": 10**masses}), -99) + 0 * values[::8]
            misses = (log_f - np.log10(disk.f.value)) / _ROUGH_DEX
            # The last term favours lighter disks, and so keeps a plateau from counting.
            needed.append(softmax(-(misses**2) / 2 - masses, axis=1) @ masses)
        # A parabola, since whatever the slide misses must be interpolated.
        rough = np.polynomial.Polynomial.fit(coordinates[::8], np.mean(needed, axis=0), 2)
        centre = self._free[name].quantile(0.5)
        return Slide(coordinates, rough(centre) - rough(coordinates), np.zeros(len(coordinates)))

    def _holds(self) -> bool:
        """Whether the slides and the tilt so far give the law's own f, all over the priors."""
        moved = {name: self.centre[name] for name in (*self.slides, self.tilt) if name}
        for trials in self._trials:
            disks = self.centre | trials.values
            faster, brighter = self.shifts(disks)
            log_masses = trials.log_masses(self._mass_range, _TRIAL_MASSES)
            exact = self.log_f(disks | {"m0": 10**log_masses})
            table = disks | moved | {"m0": 10 ** (log_masses + faster)}
            found = self.log_f(table) + brighter + self.slopes(table) * self.tilted(disks)
            floor = trials.level - _IRRELEVANT_DEX
            errors = np.maximum(found, floor) - np.maximum(exact, floor)
            if not np.all(np.abs(errors) < TOLERANCE_DEX):
                return False
        return True

    def _nodes(self, name: str, sigma: float) -> np.ndarray:
        """Close enough for the steepest change of any disk's f, near its observed value."""
        prior = self._free[name]
        coordinates, _ = self._along(name, 65)
        steepest = 0.0
        for trials in self._trials:
            masses = 10 ** trials.log_masses(self._mass_range, _TRIAL_MASSES)
            disks = self.centre | trials.values | {"m0": masses}
            after = np.searchsorted(coordinates, prior.to_coordinate(disks[name])).clip(1, 64)
            before_and_after = [
                self.log_f(disks | {name: prior.to_value(coordinates[index])}) - trials.level
                for index in (after - 1, after)
            ]
            changes = np.diff(np.clip(before_and_after, -1, 1), axis=0)
            steepest = max(steepest, np.abs(changes).max())
        count = max(2, int(np.ceil(64 * steepest / (_LATTICE_STEP * sigma))))
        return np.linspace(coordinates[0], coordinates[-1], count + 1)


def _trials(disks: Sequence[PreparedDisk], shared: Mapping[str, Prior]) -> Iterator[Trials]:
    """Points for every disk, whatever its place in the table, in batches of like columns."""
    wanted = max(_LEAST_TRIALS / len(disks), _LEAST_TRIALS_OF_A_DISK)
    count = 2 ** int(np.ceil(np.log2(wanted)))
    alike = defaultdict(list)
    for disk in sorted(disks, key=lambda disk: (disk.observed.age.value, disk.f.value)):
        own = quasi_random_values({**disk.parameters, **shared, **disk.parameters}, count)
        own["log f"] = np.log10(disk.f.value)
        alike[tuple(own)].append([np.broadcast_to(column, count) for column in own.values()])
    for names, rows in alike.items():
        columns = dict(zip(names, np.hstack(rows)[..., None], strict=True))
        for name, prior in shared.items():  # some trials go to each end of each prior
            low, high = prior.to_value(prior.quantile(_ENDS))
            columns[name][columns[name] <= columns[name].min()] = low
            columns[name][columns[name] >= columns[name].max()] = high
        for start in range(0, len(columns["log f"]), _BATCH):
            batch = {name: column[start : start + _BATCH] for name, column in columns.items()}
            yield Trials(batch, batch.pop("log f"))
