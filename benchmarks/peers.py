"""Other tools on the same problems. They run in an environment of their own."""

import json
import os
from pathlib import Path

import numpy as np
from measuring import seconds


def infrafair(folder: str) -> float:
    """Time InfraFair on its European example, in seconds."""
    from InfraFair.InfraFair import InfraFair_run

    return seconds(lambda: InfraFair_run(folder, "EU_Example", "InfraFair control inputs"))


def pypsa(problem: str) -> dict[str, float]:
    """Solve the dispatch in the file `problem` with PyPSA, and give its time and its cost."""
    os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"
    from pypsa import Network

    columns = json.loads(Path(problem).read_text())
    given = {name: np.array(values) for name, values in columns.items()}
    network = Network()

    def names(count: str) -> list[str]:
        return [str(number) for number in range(len(given[count]))]

    def solve() -> None:
        start, end, bus = (given[name].astype(str) for name in ("start", "end", "bus"))
        network.add("Bus", names("load"))
        network.add("Load", names("load"), bus=names("load"), p_set=given["load"])
        network.add("Line", names("x"), bus0=start, bus1=end, x=given["x"] / 100, s_nom=np.minimum(given["limit"], 1e6))
        least = given["min"] / np.maximum(given["max"], 1e-9)
        network.add("Generator", names("bus"), bus=bus, p_nom=given["max"], p_min_pu=least, marginal_cost=given["cost"])
        network.optimize(solver_name="highs")

    return {"s": seconds(solve), "cost": float(network.objective)}
