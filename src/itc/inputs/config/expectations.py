"""Reads `config/expectations.yaml`: a workspace's own checks of the hourly tables."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from itc.core.checks import Level
from itc.core.errors import Faults, Refusal
from itc.inputs.parsing.plain_yaml import faults_of, plain_yaml

EXPECTATIONS = "expectations.yaml"


class OwnExpectation(BaseModel):
    """One check that a workspace adds. Any further keys are the arguments of the expectation."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    name: str
    table: Literal["flows", "schedules", "parties"]
    expect: str  # the name of an expectation of Great Expectations
    where: dict[str, str | bool] = {}  # only the rows with these values
    level: Level = Level.WARNING


def read_expectations(data: bytes) -> list[OwnExpectation]:
    """Read the file's list of checks, and refuse it with the faults of all its entries."""
    listed = plain_yaml(data, f"config/{EXPECTATIONS}") or []
    if not isinstance(listed, list):
        raise Refusal(f"config/{EXPECTATIONS} must be a list: begin each expectation with `- name:`.")
    faults = Faults()
    found = []
    for number, item in enumerate(listed, 1):
        with faults.collecting():
            try:
                found.append(OwnExpectation.model_validate(item))
            except ValidationError as error:
                raise faults_of(error, f"config/{EXPECTATIONS}, entry {number}") from None
    faults.refuse_if_any()
    return found
