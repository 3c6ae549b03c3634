"""The study format: JSON documents that carry their own checksum. Nothing is ever unpickled."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from designer.errors import InputError, located
from designer.formats.design import FORMAT, parse_object
from designer.formats.files import read_text
from designer.problem.shapes import Shape
from designer.search.codes.arena import Sample
from designer.search.codes.state import CodeOutcome, CodePhase, CodeState, Entrant, Recipe
from designer.search.engines.protocol import Run
from designer.search.evaluator import Candidate
from designer.search.state import Outcome, Phase, Standing, State
from designer.simulation.totals import Totals

_STATE_BYTES = 2**30


def seal(contents: dict[str, Any], *, indent: int | None = None) -> str:
    body = json.dumps(contents, default=vars, indent=indent, allow_nan=False)
    checksum = _checksum(body if indent is None else json.dumps(contents))
    return f'{{"format": {FORMAT}, "sha256": "{checksum}", "contents": {body}}}\n'


def _unseal(text: str) -> dict[str, Any]:
    document = parse_object(text)
    contents = document.get("contents")
    if not isinstance(contents, dict) or document.get("sha256") != _checksum(json.dumps(contents)):
        raise InputError("is damaged: its contents do not match its checksum")
    return contents


@contextmanager
def reading(path: Path) -> Iterator[dict[str, Any]]:
    with located(path):
        contents = _unseal(read_text(path, _STATE_BYTES))
        try:
            yield contents
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"is damaged: {error!r}") from None


def state_from(saved: dict[str, Any]) -> State:
    standing = saved["standing"]
    parsed: dict[str, Any] = {
        "phase": Phase(saved["phase"]),
        "standing": Standing(
            Candidate(**standing["best"]),
            _candidate(standing["proposal"]),
            [Candidate(**leader) for leader in standing["leaders"]],
        ),
        "rival": _candidate(saved["rival"]),
        "kept": _candidate(saved["kept"]),
        "runs": [Run(**run) for run in saved["runs"]],
        "outcomes": {int(place): _outcome(each) for place, each in saved["outcomes"].items()},
        "history": _pairs(saved["history"]),
        "fork": saved["fork"] and state_from(saved["fork"]),
    }
    return State(**saved | parsed)


def code_state_from(saved: dict[str, Any]) -> CodeState:
    def entrant(each: dict[str, Any]) -> Entrant:
        recipe = Recipe(**each["recipe"] | {"shape": Shape(**each["recipe"]["shape"])})
        return replace(Entrant(**each), recipe=recipe)

    def outcome(each: dict[str, Any]) -> CodeOutcome:
        found = each["entrant"] and entrant(each["entrant"])
        sample = each["sample"] and Sample(**each["sample"])
        return replace(CodeOutcome(**each), entrant=found, sample=sample)

    parsed: dict[str, Any] = {
        "phase": CodePhase(saved["phase"]),
        "entrants": [*map(entrant, saved["entrants"])],
        "outcomes": {int(place): outcome(each) for place, each in saved["outcomes"].items()},
        "history": _pairs(saved["history"]),
        "measured": [{p: Totals(**t) for p, t in each.items()} for each in saved["measured"]],
    }
    return CodeState(**saved | parsed)


def _outcome(saved: dict[str, Any]) -> Outcome:
    run = saved["run"] and Run(**saved["run"])
    return Outcome(run, saved["evaluations"], _candidate(saved["best"]), _pairs(saved["records"]))


def _candidate(saved: dict[str, Any] | None) -> Candidate | None:
    return Candidate(**saved) if saved else None


def _pairs(saved: list[list[Any]]) -> list[tuple[int, float]]:
    return [(int(evaluations), float(score)) for evaluations, score in saved]


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
