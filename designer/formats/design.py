"""Designs as JSON."""

import json
from collections import Counter
from typing import Any

from designer.ensemble.joint import Ensemble
from designer.errors import InputError, shown
from designer.formats.files import plain
from designer.search.result import Design, Result

FORMAT = 1
_NEEDED = ("variable_degrees", "check_degrees", "joint")


def parse_object(text: str) -> dict[str, Any]:
    """A JSON object in a format that this release knows."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"is damaged or is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"must hold a JSON object, got {shown(document)}")
    version = document.get("format", FORMAT)
    if type(version) is int and version > FORMAT:
        raise InputError(
            f"has format {shown(version)}, newer than this release's {FORMAT}; "
            "upgrade ldpc-designer"
        )
    if version != FORMAT:
        raise InputError(f"format must be {FORMAT}, got {shown(version)}")
    return document


def parse_design(text: str) -> Ensemble:
    try:
        document = parse_object(text)
    except InputError:  # only now, since a name may hold typographic quotes
        document = parse_object(plain(text))
    if str(document.get("channel", "bec")).strip().lower() != "bec":
        raise InputError(f'channel must be "bec", got {shown(document["channel"])}')
    if missing := [key for key in _NEEDED if key not in document]:
        raise InputError(f"a design needs the keys {', '.join(_NEEDED)}, but lacks {missing[0]}")
    return Ensemble(*(document[key] for key in _NEEDED))


def ensemble_as_dict(ensemble: Ensemble) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "channel": "bec",
        **{key: getattr(ensemble, key).tolist() for key in _NEEDED},
        "rate": ensemble.rate,
    }


def design_as_dict(design: Design, independent: Design | None = None) -> dict[str, Any]:
    return ensemble_as_dict(design.ensemble) | {
        "threshold": design.threshold,
        "independent_threshold": independent and independent.threshold,
        "objective": design.objective,
        "independent_objective": independent and independent.objective,
    }


def result_as_dict(result: Result) -> dict[str, Any]:
    """The contents of a study's design.json."""
    return design_as_dict(result.best, result.independent) | {
        "name": result.problem.name,
        "objective_name": str(result.problem.objective),
        "meets_constraints": result.best.meets_constraints,
        "engine": result.problem.search.engine,
        "engine_objective": result.engine_objective,
        **({} if result.q is None else {"q": result.q}),
        "evaluations": result.evaluations,
        "status": result.status,
    }


def as_json(document: dict[str, Any]) -> str:
    """JSON with one key a line, and one line for each row of a table."""

    def value_text(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(f"    {value_text(row)}" for row in value) + "\n  ]"
        return json.dumps(value, allow_nan=False)

    lines = (f"  {json.dumps(key)}: {value_text(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, times in Counter(key for key, _ in pairs).most_common(1):
        if times > 1:
            raise InputError(f"each key must appear once, but {shown(key)} is repeated")
    return dict(pairs)
