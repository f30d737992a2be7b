"""The columns of MATPOWER's tables, counted from 0. pandapower builds and reads the same tables."""

from enum import IntEnum


class BusType(IntEnum):
    """The codes in the column `BusColumn.TYPE`."""

    LOAD = 1
    VOLTAGE_HELD = 2
    SLACK = 3
    ISOLATED = 4


class BusColumn(IntEnum):
    """The columns of `mpc.bus`."""

    NUMBER = 0
    TYPE = 1
    LOAD_MW = 2
    LOAD_MVAR = 3
    SHUNT_MW = 4
    SHUNT_MVAR = 5
    AREA = 6
    VOLTAGE_PU = 7
    ANGLE_DEG = 8
    KV = 9
    ZONE = 10
    MAX_VOLTAGE_PU = 11
    MIN_VOLTAGE_PU = 12


class BranchColumn(IntEnum):
    """The columns of `mpc.branch` that are used."""

    START = 0
    END = 1
    R_PU = 2
    X_PU = 3
    B_PU = 4
    LIMIT_MW = 5
    TAP = 8
    SHIFT_DEG = 9
    STATUS = 10
    MIN_ANGLE_DEG = 11
    MAX_ANGLE_DEG = 12
    SOLVED_MW = 13


class GeneratorColumn(IntEnum):
    """The columns of `mpc.gen` that are used."""

    BUS = 0
    OUTPUT_MW = 1
    MAX_MVAR = 3
    MIN_MVAR = 4
    VOLTAGE_PU = 5
    BASE_MVA = 6
    STATUS = 7
    MAX_MW = 8
    MIN_MW = 9


class LinkColumn(IntEnum):
    """The columns of `mpc.dcline` that are used."""

    START = 0
    END = 1
    STATUS = 2
    SET_MW = 3
    MIN_MW = 9
    MAX_MW = 10
    FIXED_LOSS_MW = 15
    LOSS_SHARE = 16


class CostColumn(IntEnum):
    """The columns of `mpc.gencost` that are used."""

    MODEL = 0
    COUNT = 3  # of points or coefficients
    FIRST_NUMBER = 4


class CostModel(IntEnum):
    """The codes in the column `CostColumn.MODEL`."""

    PIECEWISE = 1
    POLYNOMIAL = 2
