"""Zonal markets under transfer capacities: in one step with the network (A.3), or in two with redispatch (A.4)."""

import numpy as np

from itc.studies.market.capacity import Capacities, country_weights
from itc.studies.market.choices import CapacityMethod, Design
from itc.studies.market.dispatch import Dispatch, dispatch_program
from itc.studies.market.system import System
from itc.studies.market.two_step import two_step


def _border_names(system: System) -> list[str]:
    return [f"the transfer capacity of {system.border_name(border)}" for border in system.borders]


def physical(system: System, capacities: Capacities) -> Dispatch:
    """Clear the one-step market in which the transfer capacities limit each border's physical flow."""
    program = dispatch_program(system, "The one-step market on physical flows")
    lower_mw, upper_mw = capacities.offered_mw(CapacityMethod.DEMAND_SCALING)
    program.limit_flows(system.border_weights, lower_mw, upper_mw, _border_names(system))
    return Dispatch.of(system, Design.PHYSICAL, program.solve(capacities.base.binding))


def notional(system: System, capacities: Capacities) -> Dispatch:
    """Clear the one-step market in which the transfer capacities limit each border's notional flow.

    An export splits over the paths between countries as if all borders had the same impedance.
    """
    program = dispatch_program(system, "The one-step market on the notional network")
    split = np.linalg.pinv(system.notional_incidence.T)
    lower_mw, upper_mw = capacities.offered_mw(CapacityMethod.DEMAND_SCALING)
    # The base case is agreed, so it must fit, also where its notional flow is not its physical one.
    base_mw = split @ capacities.base.net_export_mw
    weights = split @ country_weights(system).toarray()
    program.limit_injections(
        weights, np.minimum(lower_mw, base_mw), np.maximum(upper_mw, base_mw), _border_names(system)
    )
    return Dispatch.of(system, Design.NOTIONAL, program.solve(capacities.base.binding))


def zonal(system: System, design: Design, capacities: Capacities) -> Dispatch:
    """Clear the market of one of the zonal designs."""
    match design:
        case Design.PHYSICAL:
            return physical(system, capacities)
        case Design.NOTIONAL:
            return notional(system, capacities)
        case Design.TWO_STEP:
            return two_step(system, capacities)
        case Design.COUNTERTRADED:
            return two_step(system, capacities, countertrade=True)
    raise ValueError(f"{design} is no zonal design")
