"""Profile fits against brute-force images.

``beam`` compares the map from a face-on disk to a profile with an image that is convolved and
averaged pixel by pixel. ``coverage`` simulates broad disks directly, images them with noise, fits
40 points of each, and times that. ``61vir`` sets our model of 61 Vir beside the published one.
"""

import argparse
import time
import warnings

import numpy as np
from astropy import constants
from astropy import units as u
from astropy.modeling.physical_models import BlackBody
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq
from scipy.signal import fftconvolve

from astrocascade._parallel import run_tasks
from astrocascade.coagulation import Settings, Strength, simulate
from astrocascade.models import DiskFlux, ExtendedDisk, MaterialLuminosity
from astrocascade.physics.emission import grain_temperature
from astrocascade.survey import fit_disks, fit_profile
from astrocascade.survey.observables.profile import ObservedProfile, View

BRIGHTNESS = u.mJy / u.arcsec**2
STAR = {"lstar": 1 * u.L_sun, "mstar": 1 * u.M_sun, "teff": 5772 * u.K, "distance": 20 * u.pc}
WAVELENGTH, N_POINTS = 1.3 * u.mm, 40
MATERIAL = "rmin", "eccentricity", "strength_factor", "density", "size_slope"
RANGES = {"m0": (3, 1000) * u.M_earth, "r0": (0.5, 100) * u.km, "slope": (0, 2) * u.one}


class Camera:
    """Images an inclined disk, and takes the mean in the deprojected annuli between ``edges``."""

    def __init__(self, edges, fwhm, degrees, pixels_per_beam=12):
        self.edges, self.cosine, self.fwhm = edges, np.cos(np.radians(degrees)), fwhm
        # The pixels are square in the disk's plane, and so are narrow along the minor axis.
        self.step = min(fwhm / pixels_per_beam, np.diff(edges).min() / 4)
        half = np.ceil((edges[-1] + 2 * fwhm / self.cosine) / self.step)
        axis = self.step * np.arange(-half, half + 1)
        self.x, self.y = np.meshgrid(axis, axis * self.cosine, sparse=True)
        self.radii = np.hypot(self.x, self.y / self.cosine)
        self.annuli = np.digitize(self.radii, edges).ravel()

    def smear(self, image, fwhm):
        kernel = np.exp(-4 * np.log(2) * (self.x**2 + self.y**2) / fwhm**2)
        return fftconvolve(image, kernel / kernel.sum(), "same")

    def means(self, image):
        return (np.bincount(self.annuli, image.ravel()) / np.bincount(self.annuli).clip(1))[1:-1]

    def profile(self, face_on):
        return self.means(self.smear(face_on(self.radii) / self.cosine, self.fwhm))

    def noise(self, rng):
        """It is correlated like the beam, as an interferometer's is."""
        return self.means(self.smear(rng.normal(size=self.radii.shape), self.fwhm / np.sqrt(2)))


def beam_error(degrees, inner, outer, fwhm, spacing):
    """The greatest difference from a brute-force image, as a share of the peak."""
    edges = np.arange(0, outer + 3 * fwhm, spacing)
    radii = edges[:-1] + spacing / 2
    camera = Camera(edges, fwhm, degrees, pixels_per_beam=40)
    expected = camera.profile(lambda r: (r > inner) * (r < outer) / np.maximum(r, inner))
    ones = np.ones(len(radii))
    observed = ObservedProfile(radii, ones, ones, View(fwhm, np.radians(degrees), False))
    model = observed.cover(inner, outer) / np.clip(observed.grid, inner, outer)
    return np.abs(observed.response @ model - expected).max() / expected.max()


def draw_disk(seed):
    """A broad disk of the marginal law's materials, and its age."""
    rng = np.random.default_rng([seed, 18])

    def between(low, high):
        return low * (high / low) ** rng.random()

    inner, outer, density = between(10, 40), between(110, 170), between(1, 2.7) * u.g / u.cm**3
    blowout = 3 * u.L_sun / (8 * np.pi * constants.G * u.M_sun * constants.c * density)
    disk = {
        "m0": between(*RANGES["m0"]),
        "radius": (inner + outer) / 2 * u.au,
        "width": (outer - inner) * u.au,
        "slope": rng.uniform(*RANGES["slope"].value),
        "r0": between(*RANGES["r0"]),
        "rmin": between(0.5, 2) * max(blowout.to(u.um), 1 * u.um),
        "eccentricity": between(0.05, 0.2),
        "strength_factor": between(0.1, 2),
        "density": density,
        "size_slope": rng.uniform(3.2, 3.8),
    }
    return disk, between(300, 5000) * u.Myr


def simulated_brightness(disk, age, annuli, delta):
    """Face-on, as a function of radius, from the grains of each annulus of a direct run."""
    values = dict(disk)
    factor, slope = values.pop("strength_factor"), values.pop("size_slope")
    rock, ends = Strength.rocky(), u.Quantity([disk["rmin"], disk["r0"]])
    strength = Strength(q_b=factor * rock.q_b, beta_b=-0.4, q_g=factor * rock.q_g, beta_g=1.35)
    start = {"radius": ends, "dn_dr": ends.value**-slope}
    with warnings.catch_warnings(action="ignore"):
        settings = Settings(**values, strength=strength, start=start, delta=delta, annuli=annuli)
        run = simulate(settings, age, progress=False)
    sizes, rings = np.sqrt(run.bin_edges[1:] * run.bin_edges[:-1]), run.annuli
    areas = 3 * rings.bin_mass[-1] / (4 * disk["density"] * sizes)
    star = STAR["lstar"].cgs.value, STAR["teff"].value
    kelvins = grain_temperature(sizes.cgs.value, rings.radius.cgs.value[:, None], *star, 2.0) * u.K
    efficiencies = np.minimum((2 * sizes / WAVELENGTH).to_value(u.one), 1)
    emitted = np.sum(areas * efficiencies * BlackBody(kelvins)(WAVELENGTH), axis=1)
    each = (emitted / (np.pi * np.diff(rings.edges**2))).to_value(BRIGHTNESS)
    middles, edges = rings.radius.to_value(u.au), rings.edges.to_value(u.au)

    def face_on(radii):
        logs = make_interp_spline(np.log(middles), np.log(each), k=1)(np.log(radii.clip(1)))
        return np.exp(logs) * (radii > edges[0]) * (radii < edges[-1])

    return face_on


def observe(seed, face_on):
    """A noisy profile, and how it was seen. The emission model's own error is drawn too."""
    rng = np.random.default_rng([seed, 19])
    degrees, fwhm, peak_sigma = rng.uniform(0, 70), rng.uniform(10, 20), rng.uniform(15, 40)
    edges = np.linspace(0, 200, N_POINTS + 1)
    camera = Camera(edges, fwhm, degrees, pixels_per_beam=8)
    clean = 10 ** rng.normal(0, 0.3) * camera.profile(face_on)
    noise, *others = (camera.noise(rng) for _ in range(151))
    errors = np.std(others, axis=0)
    level = np.max(clean / errors) / peak_sigma
    parsecs = STAR["distance"].value
    table = {
        "r": (edges[1:] + edges[:-1]) / 2 / parsecs * u.arcsec,
        "I": (clean + level * noise) * BRIGHTNESS,
        "I_err": level * errors * BRIGHTNESS,
    }
    return table, {"beam": fwhm / parsecs * u.arcsec, "inclination": degrees * u.deg}


def fit_one(seed, annuli=16, delta=1.1):
    """The verdicts on one disk: by default, and if more is known of it."""
    disk, age = draw_disk(seed)
    table, view = observe(seed, simulated_brightness(disk, age, annuli, delta))
    material = {name: disk[name] for name in MATERIAL}
    fits = {
        "material marginalised": fit_and_judge(disk, age, table, view),
        "material known": fit_and_judge(disk, age, table, view | material),
        "ranges known too": fit_and_judge(disk, age, table, view | material | RANGES),
    }
    star, started = {"age": age, "f": 1e-4, "radius": disk["radius"], **STAR}, time.process_time()
    with warnings.catch_warnings(action="ignore"):
        fit_disks(star, law="marginal", also="none")
    of_f = time.process_time() - started
    return {case: fit | {"ratio": fit["seconds"] / of_f} for case, fit in fits.items()}


def fit_and_judge(disk, age, table, options):
    """For m0 and r0: the status, whether its claim holds, and the truth's place in the samples."""
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        result = fit_profile(table, age=age, wavelength=WAVELENGTH, **STAR, **options)
    found = {
        "seconds": time.process_time() - started,
        "converged": result.posterior.converged,
        "fits": "misfit" not in result.posterior.meta,
    }
    rows = {row["parameter"]: row for row in result.table}
    for name in "m0", "r0":
        truth, row = disk[name].value, rows[name]
        holds = {
            "lower_limit": truth > row["limit"],
            "upper_limit": truth < row["limit"],
            "unconstrained": True,
        }.get(row["status"], row["lo"] < truth < row["hi"])
        place = np.mean(result.posterior.samples[name].value < truth)
        found[name] = str(row["status"]), bool(holds), float(place)
    return found


def report_coverage(fits):
    for name in "m0", "r0":
        statuses, holds, places = map(np.array, zip(*(fit[name] for fit in fits), strict=True))
        inside = [np.sum(np.abs(places - 0.5) < half) for half in (0.34, 0.475)]
        print(f"{name}: of {len(fits)}, {inside[0]} within the central 68% and {inside[1]} in 95%")
        for status in np.unique(statuses):
            print(f"  {status}: holds for {holds[statuses == status].sum()} of", end=" ")
            print(np.sum(statuses == status))
    for name in "converged", "fits":
        print(f"{name}: {sum(fit[name] for fit in fits)}")
    for name, words in ("seconds", "CPU seconds"), ("ratio", "over one marginal fit to f"):
        print(f"{words}:", np.sort([fit[name] for fit in fits]).round())


def sixty_one_vir():
    """Marino et al. (2017) find 3.7 ± 1.2 mJy at 0.86 mm, from 30 to 153 au."""
    place = {"radius": 91.5 * u.au, "width": 123 * u.au, "mstar": 0.95 * u.M_sun}
    seen = 0.86 * u.mm, 8.6 * u.pc, 0.83 * u.L_sun, 5600 * u.K
    nebula = 4 * np.pi * (np.sqrt(153) - np.sqrt(30)) * u.M_earth
    theirs = {"strength": "basalt", "speed_exponent": 0.5, "density": 2.7 * u.g / u.cm**3}
    materials = {
        "our rock": {},
        "theirs, but q = 3.5": theirs,
        "theirs": theirs | {"size_slope": 3.7},
    }

    def flux(parts, diameter, material):
        r0 = diameter / 2 * u.km
        ring = MaterialLuminosity(nebula / parts, **place, r0=r0, eccentricity=0.05, **material)
        return DiskFlux(ExtendedDisk(ring, slope=1.5), *seen)(4.6 * u.Gyr).value

    print(f"The nebula has {nebula:.0f} there. By diameter and share of it, the flux in mJy:")
    for label, material in materials.items():
        pairs = (20, 5), (50, 10), (100, 20)
        fluxes = (f"{size} km, 1/{n}: {flux(n, size, material):.1f}" for n, size in pairs)
        parts = brentq(lambda n, solids: flux(n, 10, solids) - 3.7, 10, 1e5, (material,))
        print(f"  {label:20}", "; ".join(fluxes), f"; 10 km give 3.7 mJy at 1/{parts:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("test", choices=("beam", "coverage", "61vir"))
    parser.add_argument("--disks", type=int, default=30)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.test == "beam":
        shapes = (20, 150, 15, 5), (95, 105, 20, 8), (5, 40, 30, 6), (50, 120, 6, 10)
        for degrees in 0, 30, 60, 75, 79:
            print(degrees, *(f"{beam_error(degrees, *shape):.2%}" for shape in shapes), flush=True)
    elif arguments.test == "coverage":
        tasks, fits = {seed: (seed,) for seed in range(arguments.disks)}, []
        for seed, fit in run_tasks(fit_one, tasks, jobs=arguments.jobs):
            print(seed, fit, flush=True)
            fits.append(fit)
        for case in fits[0]:
            print(f"With the {case}:")
            report_coverage([fit[case] for fit in fits])
    else:
        with warnings.catch_warnings(action="ignore"):
            sixty_one_vir()


if __name__ == "__main__":
    main()
