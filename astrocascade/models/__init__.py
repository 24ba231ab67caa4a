"""The cascade laws as astropy models."""

from .broad_disk import BroadDiskLuminosity
from .delay import DelayedStart
from .excess import BlackbodyExcess
from .laws import DiskMass, DustLuminosity, LargestBodyRadius
from .rings import RingLargestBody, RingLuminosity, RingMass
from .simulated import SimulatedLuminosity
from .wyatt import WyattLuminosity

__all__ = [
    "BlackbodyExcess",
    "BroadDiskLuminosity",
    "DelayedStart",
    "DiskMass",
    "DustLuminosity",
    "LargestBodyRadius",
    "RingLargestBody",
    "RingLuminosity",
    "RingMass",
    "SimulatedLuminosity",
    "WyattLuminosity",
]
