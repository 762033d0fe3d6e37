"""Where a sensor can be worn, which analysis reads it, and what its tables look like."""

from collections.abc import Mapping
from dataclasses import dataclass

from ambula.errors import InputError


def _axes(quantity: str, unit: str) -> tuple[str, ...]:
    return tuple(f"{quantity}_{axis}_{unit}" for axis in "xyz")


ACC = _axes("acc", "mps2")
GYR = _axes("gyr", "dps")
MAG = _axes("mag", "ut")
ANGULAR_ACC = _axes("angacc", "radps2")
SIDES = ("left", "right")
# Tasks that every placement has: a distance in metres to be timed, or seconds in which to walk far.
WALK_TESTS = {"4m": 4.0, "10m": 10.0}
ENDURANCE_WALKS = {"2min": 120.0, "6min": 360.0}
WALK_TASKS = (*WALK_TESTS, *ENDURANCE_WALKS)
TASKS = ("tug", *WALK_TASKS)

_IMU = {"imu": ACC + GYR + MAG}
_STEPS = {"steps": ("step_swing_mps2",)}
_MET = {"met": _axes("linacc", "mps2") + ANGULAR_ACC}
_INSOLE = {"insole": tuple(f"{side}_{cell}_n" for side in SIDES for cell in range(1, 9))}
_THIGHS = {"thighs": ("upper_split_hz", "lower_split_hz"), "sweep": ("frequency_hz", "s11_db")}
_WALKER = {"walker": ("left_i_v", "left_q_v", "right_i_v", "right_q_v")}


@dataclass(frozen=True)
class Placement:
    name: str
    # A module of `ambula.analysis.sensors`; docs/development/adding-a-node.md says what it provides.
    analysis: str
    # The streams it reads, each with every column that its table may have.
    tables: Mapping[str, tuple[str, ...]]
    tasks: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    is_node: bool = True
    # Worn on the left or the right, and usually on both.
    has_sides: bool = False
    # Such as those of setting off and stopping, between which a walk test is timed.
    misses_short_steps: bool = False
    finds_falls: bool = False


# A table goes to the first placement that reads its stream.
PLACEMENTS = {
    placement.name: placement
    for placement in (
        Placement("lower-back", "lower_back", _IMU | _STEPS, tasks=("tug",), finds_falls=True),
        Placement("pocket", "pocket", _IMU, tasks=("tug",), is_node=False),
        Placement("insole", "insole", _INSOLE, has_sides=True),
        Placement("foot", "foot", _IMU | _MET, has_sides=True),
        Placement("shank", "shank", _IMU | _MET, is_node=False),
        Placement("thighs", "thighs", _THIGHS, methods=("chord", "paper"), misses_short_steps=True),
        Placement(
            "walker",
            "walker",
            _WALKER,
            methods=("hann", "hamming", "blackman", "gaussian"),
            misses_short_steps=True,
        ),
    )
}
NODES = tuple(name for name, placement in PLACEMENTS.items() if placement.is_node)
TABLES = {name: columns for placement in PLACEMENTS.values() for name, columns in placement.tables.items()}
# Motion capture, which no analysis reads but the simulator can play.
_LEG_JOINTS = [f"{side}_{joint}" for side in SIDES for joint in ("hip", "knee", "ankle", "heel", "toe")]
TABLES["kinematics"] = tuple(column for joint in (*_LEG_JOINTS, "pelvis") for column in _axes(joint, "m"))
EVENT_TABLES = ("steps", "sweep")  # rows come when something happens, not at a steady rate


def find_placement(name: str) -> Placement:
    if name not in PLACEMENTS:
        raise InputError(f"There is no placement {name!r}. Choose one of: {', '.join(PLACEMENTS)}.")
    return PLACEMENTS[name]


def worn_name(placement: str, side: str | None) -> str:
    """`lower back`, `left foot`."""
    return f"{side or ''} {placement.replace('-', ' ')}".strip()


def check_node(name: str) -> str:
    if name not in NODES:
        raise InputError(f"There is no node {name!r}. Choose one of: {', '.join(NODES)}.")
    return name


def check_side(node: str, side: str | None, default: str | None = None) -> str | None:
    if not PLACEMENTS[check_node(node)].has_sides:
        if side is not None:
            raise InputError(f"The {node} node has no left or right. Leave the side out.")
        return None
    if (side or default) not in SIDES:
        raise InputError(f"The {node} node needs a side. Choose left or right.")
    return side or default
