"""The list of cases."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from evac.verification import (
    buildings,
    corridors,
    door_cases,
    drills,
    fire_cases,
    hand_cases,
    lift_cases,
    social_cases,
    stair_cases,
    sweeps,
    walkers,
)
from evac.verification.trial import Trial


class Case(NamedTuple):
    """`follows` names the standards' tests, and `departs` says where this one differs."""

    name: str
    follows: str
    run: Callable[[Trial], None]
    departs: str = ""
    kind: Literal["standard", "design", "laboratory"] = "standard"


CASES = [
    Case("corridor", "RiMEA 1, IMO 1, ISO 2", walkers.corridor),
    Case("stair-up", "RiMEA 2, IMO 2, ISO 3", walkers.stair_up),
    Case("stair-down", "RiMEA 3, IMO 3, ISO 3", walkers.stair_down),
    Case(
        "speed-density",
        "RiMEA 4, IMO 12",
        corridors.speed_density,
        "the crowd is 33 to 60 m long, not 1000 m. It is measured for 10 s, not 60 s, and at up"
        " to 5.5 persons/m², not 6",
    ),
    Case(
        "premovement",
        "RiMEA 5, IMO 5, ISO 1",
        walkers.premovement,
        "people who have not yet set off can be pushed by others",
    ),
    Case("corner", "RiMEA 6, IMO 6, ISO 4", corridors.corner),
    Case("demographics", "RiMEA 7, IMO 7, ISO 5", walkers.demographics),
    Case("parameter-study", "RiMEA 8", buildings.parameter_study, "only speed is varied"),
    Case("large-room", "RiMEA 9, IMO 9", door_cases.large_room),
    Case("assigned-exits", "RiMEA 10, IMO 10, ISO 8", walkers.assigned_exits),
    Case("exit-choice", "RiMEA 11", door_cases.exit_choice),
    Case(
        "goal-position",
        "RiMEA 12a",
        door_cases.goal_position,
        "people walk on past an exit, so putting the exit right at the door is not expected to "
        "empty the room sooner",
    ),
    Case("bottleneck-length", "RiMEA 12b", door_cases.bottleneck_length),
    Case("two-bottlenecks", "RiMEA 12c", door_cases.two_bottlenecks),
    Case("bottleneck-width", "RiMEA 12d", door_cases.bottleneck_width),
    Case(
        "stair-speed-density",
        "RiMEA 13",
        stair_cases.speed_density,
        "not compared with RiMEA's band of field data",
    ),
    Case("route-choice", "RiMEA 14, ISO 17", walkers.route_choice),
    Case("crowd-at-corner", "RiMEA 15", corridors.crowd_at_corner),
    Case(
        "single-file",
        "RiMEA 16",
        corridors.single_file,
        "80 people walk in a straight line, at up to 2.3 persons/m",
    ),
    Case("flow-cap", "IMO 4, ISO 11", door_cases.flow_cap),
    Case("counterflow-rooms", "IMO 8, ISO 6", corridors.counterflow_rooms, "3 seeds"),
    Case(
        "queue-at-stair",
        "IMO 11, ISO 10",
        stair_cases.queue_at_stair,
        "a crowd counts as a queue if its density is between 2.17 persons/m², where Fruin's "
        "level of service F begins, and IMO's limit of 4",
    ),
    Case("slow-wide-person", "ISO 7", stair_cases.slow_wide_person),
    Case("exit-closes", "ISO 9", walkers.exit_closes),
    Case("stair-width", "ISO 12", stair_cases.flow_with_width),
    Case(
        "group",
        "ISO 14",
        social_cases.party,
    ),
    Case(
        "social-influence",
        "ISO 15",
        social_cases.social_influence,
        "100 runs, from a random place in 1 m²",
    ),
    Case(
        "familiar-exit",
        "ISO 16",
        social_cases.familiar_exit,
        "100 runs, from a random place in 1 m²",
    ),
    Case("smoke", "ISO 18", fire_cases.smoke),
    Case("incapacitation", "ISO 19", fire_cases.incapacitation),
    Case("lift", "ISO 20", lift_cases.one_rider, "the exit is wider"),
    Case("escalator", "ISO 21", lift_cases.escalator),
    Case("placing", "the same flow anywhere on the grid", sweeps.placing, kind="design"),
    Case("door-flow", "SFPE and IMO", sweeps.door_flow, kind="design"),
    Case("door-steps", "flow rises evenly with width", sweeps.door_steps, kind="design"),
    Case("queue-density", "orderly queues", sweeps.queue_density, kind="design"),
    Case("reduced-mobility", "against adults", sweeps.reduced_mobility, kind="design"),
    Case(
        "corridor-speed",
        "Weidmann, ISO 13",
        corridors.weidmann,
        "speed and density are taken over the middle of the crowd, not between two lines",
        "design",
    ),
    Case("stair-flow", "SFPE", sweeps.stair_flow, kind="design"),
    Case("stair-steps", "flow by width and pitch", sweeps.stair_steps, kind="design"),
    Case(
        "landing",
        "an even merge",
        sweeps.landing,
        "only doors of at least 0.6 of the stair's width are tried, since a narrower one could "
        "not supply half of the stair's flow",
        "design",
    ),
    Case("round-trip", "Klote's formula", lift_cases.round_trip, kind="design"),
    Case(
        "klote", "Klote's 21 floors", lift_cases.klote, "1 seed; the lobbies are assumed", "design"
    ),
    Case("helsinki", "an office drill, VTT 2007", drills.helsinki, kind="design"),
    Case(
        "nist-5a",
        "an office drill, NIST TN 1722",
        drills.nist_5a,
        "the floor plans, the number of people on each floor and their pre-movement times are "
        "assumed",
        "design",
    ),
    Case(
        "nist-8n",
        "an office drill, NIST TN 1722",
        drills.nist_8n,
        "the same is assumed as for `nist-5a`, and the self-closing exit door is limited to 50 "
        "persons/min",
        "design",
    ),
    Case("hand-calculation", "SFPE Handbook", hand_cases.worked_examples, kind="design"),
    Case(
        "hurried-placing", "the same flow anywhere on the grid", sweeps.placing, kind="laboratory"
    ),
    Case(
        "measured-door-flow",
        "Kretz, Seyfried and Jülich",
        door_cases.measured_flow,
        "the door is in a thin wall, whereas the experiments had short passages",
        "laboratory",
    ),
    Case("measured-corridor", "Hermes 2009", corridors.hermes, kind="laboratory"),
    Case("hurried-stair", "above orderly", stair_cases.above_orderly, kind="laboratory"),
    Case(
        "entrance",
        "Jülich and Wuppertal 2018",
        door_cases.entrance,
        "people start at random places in the waiting area",
        "laboratory",
    ),
    Case(
        "counterflow",
        "Jülich",
        corridors.counterflow,
        "people are fed in at the measured flow",
        "laboratory",
    ),
]
