"""A simulation's table, a row as each point ends, and its JSON."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from designer.cli.terminal import print_table, progress_bar
from designer.simulation.points import AnyPoint, point_as_dict
from designer.simulation.simulation import Simulation

_COUNTS = {
    "frame_errors": "lost",
    "frames": "of frames",
    "undetected_errors": "undetected",
    "mean_iterations": "iterations",
}


def simulation_as_dict(simulation: Simulation, names: Sequence[str]) -> dict[str, Any]:
    first = simulation.curves[0]
    curves = [
        {
            "source": name,
            "length": curve.length,
            "points": [*map(point_as_dict, simulation.points(k))],
        }
        for k, (name, curve) in enumerate(zip(names, simulation.curves, strict=True))
    ]
    shared = {"channel": first.channel.name, "decoder": str(first.decoder), "seed": first.seed}
    shared["status"] = "finished" if simulation.finished else "paused"
    return shared | (curves[0] if len(curves) == 1 else {"curves": curves})


@contextmanager
def error_table(simulation: Simulation, *, quiet: bool) -> Iterator[Callable[[Simulation], None]]:
    """Yields the function to call on progress. At the end, unfinished points are printed too."""
    printed: list[set[float]] = [set() for _ in simulation.curves]

    def print_rows(*, unfinished: bool) -> None:
        for k, (curve, totals) in enumerate(zip(simulation.curves, simulation.totals, strict=True)):
            for place, each in totals.items():
                due = each.reaches(simulation.goal) or (unfinished and each.frames)
                if due and place not in printed[k] and not quiet:
                    cells = _cells(curve.point(place, each))
                    if not printed[k]:
                        title = f"{curve.source}\n" * (len(printed) > 1)
                        print("\n" * any(printed) + title + _line([*cells], cells))
                    print(_line([*cells.values()], cells), flush=True)
                    printed[k].add(place)
            if len(printed[k]) < len(totals) and not unfinished:
                break  # the next curve's rows wait for this one's

    with progress_bar() as update:

        def show(now: Simulation) -> None:
            print_rows(unfinished=False)
            _, place, t = now.progress()
            text = f"at {place:g}: {t.frame_errors:,} lost of {t.frames:,} frames"
            update(text, t.frames, now.goal.frames)

        yield show
    print_rows(unfinished=True)
    if len(printed) == 1 and printed[0]:
        points = simulation.points(0)
        rows = [
            [f"{p.place:g}", *(f"{s:.6f}" for s in p.decoded_by_degree.values())] for p in points
        ]
        print()
        print_table(["decoded at", *(f"degree {d}" for d in points[0].decoded_by_degree)], rows)


def print_points(points: Sequence[AnyPoint]) -> None:
    rows = [_cells(point) for point in points]
    print_table([*rows[0]], [[*row.values()] for row in rows])


def _cells(point: AnyPoint) -> dict[str, str]:
    values = point_as_dict(point)
    cells = {next(iter(values)): f"{point.place:g}"}
    for rate in sorted(key for key in values if key.endswith("_rate")):
        low, high = values[f"{rate}_interval"]
        cells[f"{rate.replace('_', ' ')} [95%]"] = f"{values[rate]:.2e} [{low:.2e}, {high:.2e}]"
    for key, label in _COUNTS.items():
        if key in values:
            cells[label] = (
                f"{values[key]:,}" if isinstance(values[key], int) else f"{values[key]:.1f}"
            )
    return cells


def _line(texts: Sequence[str], cells: dict[str, str]) -> str:
    """Widths cannot wait for the last row, so they are fixed."""
    widths = [29 if "%" in label else 11 for label in cells]
    rest = (text.rjust(width) for text, width in zip(texts[1:], widths[1:], strict=True))
    return "  ".join([texts[0].ljust(9), *rest])
