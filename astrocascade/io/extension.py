"""The entry points that asdf calls. Every user of asdf loads them, so they import little."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

BASE_URI = "asdf://astrocascade"

MODELS = {
    "blackbody_excess": "excess.BlackbodyExcess",
    "broad_disk_luminosity": "broad_disk.BroadDiskLuminosity",
    "decline_time": "inverse.DeclineTime",
    "delayed_start": "delay.DelayedStart",
    "disk_mass": "laws.DiskMass",
    "dust_luminosity": "laws.DustLuminosity",
    "largest_body_radius": "laws.LargestBodyRadius",
    "ring_largest_body": "rings.RingLargestBody",
    "ring_luminosity": "rings.RingLuminosity",
    "ring_mass": "rings.RingMass",
    "simulated_luminosity": "simulated.SimulatedLuminosity",
    "wyatt_luminosity": "wyatt.WyattLuminosity",
}
"""The name of each tag, and its class within `astrocascade.models`."""


def get_resource_mappings() -> list[Any]:
    """The schemas, by their URI."""
    from asdf.resource import DirectoryResourceMapping

    return [DirectoryResourceMapping(Path(__file__).parent / "schemas", f"{BASE_URI}/schemas/")]


def get_extensions() -> list[Any]:
    """The extension that saves the models, if the ``asdf`` extra is installed."""
    if find_spec("asdf_astropy") is None:
        return []

    from .converter import ModelsExtension

    return [ModelsExtension()]
