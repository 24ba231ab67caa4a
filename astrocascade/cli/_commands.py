"""The list of commands, with what opens the help of each."""

from typing import NamedTuple

_WIDTH = 74


class Command(NamedTuple):
    summary: str
    operands: str
    """What must be given, as the usage line has it."""
    examples: tuple[str, ...]


COMMANDS = {
    "check": Command(
        "show how a table would be read, and which rows fit would take",
        "TABLE",
        ("--example", "disks.csv", "disks.csv --column age=t:Gyr"),
    ),
    "fit": Command(
        "infer an initial mass for each disk",
        "TABLE --out DIR",
        (
            "--example",
            "disks.csv --out masses",
            '--age "23+-3 Myr" --f 2.7e-3 --radius "81 au" --sptype F6V',
        ),
    ),
    "predict": Command(
        "predict each fitted disk's f and flux, at any age and wavelength",
        "DIR",
        ('masses --age "1 Gyr"', 'masses --wavelength "25.5 um" "1.3 mm" --out fluxes.ecsv'),
    ),
    "profile": Command(
        "fit a broad disk to its radial profile",
        "FILE --out DIR --age AGE --wavelength X",
        (
            'profile.csv --out ring --age "1.1 Gyr" --sptype G5V --distance "23.8 pc" '
            '--wavelength "1.3 mm" --beam "0.8 arcsec" --inclination "57 deg"',
        ),
    ),
    "curve": Command(
        "fit one luminosity curve through all rows",
        "TABLE --out DIR",
        ('disks.csv --out curve --radius "50 au"',),
    ),
    "population": Command(
        "infer the distribution of initial masses",
        "TABLE --out DIR",
        ("survey.ecsv --out population", "detections.csv --out corrected --threshold 2e-5"),
    ),
    "compare": Command(
        "rank several laws on one table",
        "TABLE --out DIR",
        ("survey.ecsv --out laws --law ring --law wyatt",),
    ),
    "draw": Command(
        "draw a synthetic survey",
        "--stars N --log-m0-mean X --log-m0-sigma X --out FILE",
        ("--stars 300 --log-m0-mean 0.3 --log-m0-sigma 0.8 --out survey.ecsv",),
    ),
    "export": Command("redraw or convert a saved fit, without sampling", "DIR", ("masses --pdf",)),
    "simulate": Command(
        "run the coagulation simulator once",
        "--until TIME --out FILE",
        ('--preset 1au --v2q 128 --until "100 Myr" --out run.ecsv --plot run.png',),
    ),
    "sweep": Command(
        "run the simulator over parameters and seeds",
        "--until TIME --out DIR",
        ('--preset 1au --v2q 16 64 256 --until "100 Myr" --out runs',),
    ),
    "reproduce": Command(
        "redraw the paper's figures from our own runs", "--out DIR", ("--out paper",)
    ),
}


def usage(name: str) -> str:
    """The usage line, and then the examples. An error in the arguments prints them too."""
    command = COMMANDS[name]
    examples = (_wrapped(f"  astrocascade {name} {example}") for example in command.examples)
    heading = "examples:" if len(command.examples) > 1 else "example:"
    return "\n".join([f"astrocascade {name} {command.operands} [options]", "", heading, *examples])


def _wrapped(line: str) -> str:
    """Broken before an option, as a shell would continue it."""
    first, *options = line.split(" --")
    lines = [first]
    for option in options:
        if len(lines[-1]) + len(option) > _WIDTH:
            lines[-1] += " \\"
            lines.append("     ")
        lines[-1] += f" --{option}"
    return "\n".join(lines)
