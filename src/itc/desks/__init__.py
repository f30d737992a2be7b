"""The parts of a workspace that have several methods of their own."""

from itc.desks.disputes import Disputes
from itc.desks.payments import Payments

__all__ = ["Disputes", "Payments"]
