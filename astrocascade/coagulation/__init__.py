"""A coagulation simulator for one annulus."""

from .run import Run
from .settings import Settings
from .simulation import simulate
from .strength import Strength

__all__ = ["Run", "Settings", "Strength", "simulate"]
