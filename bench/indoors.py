"""The figures of docs/indoor-figures.md."""

import json

import numpy as np
from campaign import DATA, Bench, Figures, call, in_parallel, rms, table

# For each case and its options: how many seeds, and the figures to show.
CASES = {
    "hold": (4, "hold_mean_m hold_worst_m"),
    "hold device": (2, "hold_mean_m hold_worst_m delay_error_s"),
    "blind": (6, "blind_s blind_m blind_error_m setpoint_jump_m setpoint_acceleration"),
    "blind fast": (20, "blind_error_m"),
    "blind fast device": (20, "blind_error_m delay_error_s"),
    "mission": (2, "goal_reached landed_from_start_m mean_error_m hatch_height_m clearance_m"),
    "mission stereo": (2, "goal_reached landed clearance_m"),
    "moved-tag": (2, "named other_warnings moved_tag_error_m new_tag_error_m"),
    "unreachable": (2, "sealed narrow"),
    "shut-door": (2, "went_round came_back_by_the_door"),
    "box": (2, "goal_reached clearance_m"),
    "rod": (2, "stopped_short_m"),
    "level-rod": (2, "stopped_short_m"),
    "walker": (2, "giving_way clearance_m swerve_on_return_m"),
}
SEEDS_FROM = 1001  # lower ones were used in development


def fly(bench: Bench, words: str, count: int) -> list[Figures]:
    name, *options = words.split()
    program = bench.build / "bench/indoor/dunlin_fly_indoors"
    seeds = range(SEEDS_FROM, SEEDS_FROM + count)
    return in_parallel(lambda seed: json.loads(call(program, name, seed, *options)), seeds)


def rows_of(words: str, flights: list[Figures], names: str) -> list[list[str]]:
    return [
        [words, name, *(f"{x:.3g}" for x in np.quantile([f.get(name, 0) for f in flights], [0, 0.5, 1]))]
        for name in names.split()
    ]


def cases(bench: Bench) -> str:
    rows = []
    for words, (count, names) in CASES.items():
        rows += rows_of(f"{words}, {count} seeds", fly(bench, words, count), names)
    return table("case | figure | least | median | most", rows)


def missions(bench: Bench) -> str:
    flights = fly(bench, "random", 200)
    reached, reachable = (sum(flight[name] for flight in flights) for name in ("reached", "reachable"))
    collisions = [SEEDS_FROM + i for i, flight in enumerate(flights) if flight["clearance_m"] <= 0]
    rows = rows_of("random", flights, "clearance_m mean_error_m within_3_sigma seconds warnings giving_way")
    return (
        f"{reached:.0f} of {reachable:.0f} reachable goals were reached. Collided: {collisions}.\n\n"
        + table("case | figure | least | median | most", rows)
    )


def speed(bench: Bench) -> str:
    return call(bench.build / "bench/indoor/dunlin_indoor_speed", DATA / "indoor")


def untagged(bench: Bench, buildings: list[tuple[str, int]], count: int) -> str:
    """Each building is mapped once, and then flown `count` times."""
    program = bench.build / "bench/indoor/dunlin_fly_untagged"

    def flight(job: tuple[str, int, int]) -> Figures:
        kind, seed, mission = job
        figures: Figures = json.loads(call(program, kind, seed, mission, bench.work / f"{kind}-{seed}.map"))
        return figures

    tours = in_parallel(flight, [(kind, seed, 0) for kind, seed in buildings])
    tied = [building for building, tour in zip(buildings, tours, strict=True) if tour["tied"]]
    jobs = [(kind, seed, 100 * seed + i) for kind, seed in tied for i in range(count)]
    flights = in_parallel(flight, jobs)
    placed = [each for each in flights if "rms_error_m" in each]
    collisions = [job for job, each in zip(jobs, flights, strict=True) if each["clearance_m"] <= 0]
    reached, reachable = (sum(each[name] for each in flights) for name in ("reached", "reachable"))
    names = "rms_error_m worst_error_m within_3_sigma placed_after_s clearance_m handed_back"
    rows = rows_of("tour", tours, "seconds places map_rms_m map_worst_m map_sigma_m map_within_3_sigma")
    return (
        f"{len(tied)} of {len(tours)} maps were tied. {len(placed)} of {len(flights)} missions were placed, "
        f"{sum('took_off' in each for each in flights)} of them on the floor, "
        f"with {rms([each['rms_error_m'] for each in placed]):.3f} m RMS. "
        f"{reached:.0f} of {reachable:.0f} reachable goals were reached. Collided: {collisions}.\n\n"
        + table("flight | figure | least | median | most", rows + rows_of("mission", placed, names))
    )


def untagged_rooms(bench: Bench) -> str:
    return untagged(bench, [("rooms", SEEDS_FROM + i) for i in range(5)], 10)


def untagged_aisles(bench: Bench) -> str:
    return untagged(bench, [("aisles", SEEDS_FROM + i) for i in range(2)], 6)
