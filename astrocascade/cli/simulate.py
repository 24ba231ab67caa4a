"""``astrocascade simulate``: one run of the coagulation simulator."""

import argparse
from typing import Any

from astropy.table import Table

from .._plotting.style import save_figure
from .._storage import exclusive, local_path, refuse_to_replace
from ..coagulation import Settings, simulate
from ..coagulation.history import discard_unless_usable
from ..coagulation.plan import Plan
from ..coagulation.settings import PRESETS
from ..coagulation.start import NAMED_STARTS
from ..exceptions import InputError, warn_caller
from ._options import add_output_options

_RING = ("m0", "radius", "width", "density")
_VALUES: dict[str, tuple[type, str, str]] = {
    "m0": (str, "MASS", 'initial mass, such as "5 earthMass"'),
    "radius": (str, "LENGTH", 'distance from the star, such as "1 au"'),
    "width": (str, "LENGTH", "full width of the ring"),
    "density": (str, "DENSITY", 'bulk density, such as "3 g/cm3"'),
    "mstar": (str, "MASS", "the star's mass (default: 1 solMass)"),
    "r0": (str, "LENGTH", "initial radius of the largest bodies (default: 100 km)"),
    "rmin": (str, "LENGTH", "blow-out radius (default: 1 um)"),
    "v2q": (float, "S", "v²/Q_D* for a constant Q_D*"),
    "strength": (str, "LAW", "Q_D* by size: rocky, basalt, ice, or q_b,beta_b,q_g,beta_g in cgs"),
    "speed_exponent": (
        float,
        "X",
        "multiply --strength by (v / 3 km/s)^X, such as 0.5 (default: 0)",
    ),
    "eccentricity": (float, "E", "sets the speed for --strength and --gravity (default: 0.1)"),
    "b_d": (float, "B", "exponent of the ejected mass (default: 1)"),
    "b_l": (float, "B", "exponent of the largest fragment (default: 1)"),
    "start": (str, "SIZES", "power-law (default), equilibrium, or an ECSV file: radius, dn_dr"),
    "seed": (int, "N", "seed of the shot noise (default: 0)"),
    "delta": (float, "RATIO", "mass ratio of neighbouring bins, 1.02 to 2 (default: 1.1)"),
    "r_top": (str, "LENGTH", "radius up to which bodies may grow (default: 100 r0)"),
    "tolerance": (float, "ERROR", "relative error of one step in any bin (default: 0.01)"),
    "rows_per_decade": (int, "N", "rows recorded in each decade of time (default: 12)"),
    "annuli": (int, "N", "annuli across the width, up to 200 (default: 1)"),
    "slope": (float, "P", "their surface density goes as a^-P (default: 1)"),
    "t_start": (str, "TIME", "when the cascade starts at --radius (default: at once)"),
    "t_start_slope": (float, "K", "and elsewhere, as a^K (default: 0)"),
    "lstar": (str, "POWER", 'for --drag: the star\'s luminosity, such as "4 solLum"'),
    "wind": (str, "RATE", 'for --drag: its mass loss, such as "2e-14 solMass/yr" (default: none)'),
    "inner_radius": (str, "LENGTH", "for --drag: follow the dust inside the belt down to here"),
    "inner_annuli": (int, "N", "annuli inside the belt, up to 200 (default: 30 a decade)"),
}
_SWITCHES = {
    "shot_noise": "whole bodies and collisions",
    "gravity": "focusing and the escape speed",
    "drag": "Poynting-Robertson drag, and that of any --wind",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_options(parser)
    parser.add_argument(
        "--out", required=True, type=local_path, metavar="FILE", help="the ECSV result"
    )
    parser.add_argument(
        "--plot", type=local_path, metavar="FILE", help="also draw a PNG or PDF figure"
    )
    add_output_options(parser)


def run(arguments: argparse.Namespace) -> None:
    values = {name: value for name, (value,) in given_values(arguments).items()}
    settings, out, plot = build_settings(arguments, values), arguments.out, arguments.plot
    inputs = Plan(settings, arguments.until).inputs
    if out.is_dir():
        raise InputError(f"--out must name a file, and {out} is a folder.")
    if plot and (plot.suffix.lower() not in (".png", ".pdf") or plot == out):
        raise InputError("--plot must end in .png or .pdf, and differ from --out.")
    checkpoint = out.with_name(f"{out.name}.checkpoint")
    with exclusive(out):
        for path in filter(None, (out, plot)):
            refuse_to_replace(path, arguments.overwrite)
        if arguments.overwrite:
            discard_unless_usable(inputs, checkpoint)
        result = simulate(
            settings, arguments.until, checkpoint=checkpoint, progress=not arguments.quiet
        )
        figure = result.plot() if plot else None
        result.save(out, arguments.overwrite)
        checkpoint.unlink()
        if plot:
            save_figure(figure, plot, overwrite=arguments.overwrite)
    print(
        f"At {result.time[-1]:.4g}: r_max = {result.r_max[-1]:.3g}, "
        f"mass = {result.mass[-1]:.3g}, L_d/L_star = {result.luminosity[-1]:.3g}.\n"
        f"The run is in {out}."
    )


def add_settings_options(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """Add a flag for each setting. With ``several``, each takes a list of values."""
    parser.add_argument("--preset", choices=PRESETS, help="one of the paper's two rings")
    parser.add_argument("--until", required=True, metavar="TIME", help='such as "100 Myr"')
    group = parser.add_argument_group(
        "settings, each with one or more values" if several else "settings"
    )
    for name, (kind, metavar, summary) in _VALUES.items():
        home = parser if name in ("v2q", "strength") else group
        home.add_argument(
            _flag(name), type=kind, nargs="+" if several else 1, metavar=metavar, help=summary
        )
    for name, summary in _SWITCHES.items():
        group.add_argument(_flag(name), action="store_true", help=summary)


def given_values(arguments: argparse.Namespace) -> dict[str, list[Any]]:
    """The list of values of each setting that has a flag on the command line."""
    if arguments.seed and not arguments.shot_noise:
        raise InputError("--seed has no effect without --shot-noise.")
    if arguments.lstar and not arguments.drag:
        warn_caller("--lstar has no effect without --drag.")
    return {
        name: list(map(_read_start, values)) if name == "start" else values
        for name in _VALUES
        if (values := getattr(arguments, name))
    }


def build_settings(arguments: argparse.Namespace, values: dict[str, Any]) -> Settings:
    values = values | {name: getattr(arguments, name) for name in _SWITCHES}
    if arguments.preset:
        return Settings.preset(arguments.preset, **values)
    if missing := [_flag(name) for name in _RING if name not in values]:
        raise InputError(f"Give --preset, or else {', '.join(missing)}.")
    return Settings(**values)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _read_start(text: str) -> Any:
    if text in NAMED_STARTS:
        return text
    try:
        return Table.read(local_path(text).read_text().splitlines(), format="ascii.ecsv")
    except (OSError, ValueError) as error:
        raise InputError(
            f"--start must be power-law, equilibrium, or an ECSV file; not {text!r} ({error})."
        ) from error
