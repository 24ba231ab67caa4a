"""The cascade laws as astropy models."""

from .laws import DiskMass, DustLuminosity, LargestBodyRadius
from .rings import RingLargestBody, RingLuminosity, RingMass

__all__ = [
    "DiskMass",
    "DustLuminosity",
    "LargestBodyRadius",
    "RingLargestBody",
    "RingLuminosity",
    "RingMass",
]
