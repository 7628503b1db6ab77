"""Saved follow models."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from followback.disk import write_text
from followback.errors import InputError
from followback.formats.sources import as_utf8, sources
from followback.model.response.curves import Curve
from followback.model.response.delays import AnswerDelay
from followback.model.response.features import PUBLISHED_TERMS, TERMS
from followback.model.response.follow import FollowModel
from followback.model.response.hedged import HedgedModel
from followback.model.response.likelihood import CensoredOutcome
from followback.model.response.prior import SlopePrior, reporting

_NAMED: dict[str, type[FollowModel]] = {"published": FollowModel, "hedged": HedgedModel}
_PLAIN_FORMAT, _GRID_FORMAT, _HEDGED_FORMAT = 1, 2, 3


def read_model(path: str | PathLike[str]) -> FollowModel:
    """Read a model that `write_model` saved, or the output of `fit --json`.

    "published" and "hedged" give those models, unless a file has that name. Raises InputError for a
    file that is missing, holds no model, or is from a newer followback.
    """
    if str(path) in _NAMED and not Path(path).is_file():
        return _NAMED[str(path)]()
    data, _ = as_utf8(next(sources(Path(path))), None)
    try:
        saved = json.loads(data)
        if saved.get("format", _PLAIN_FORMAT) > _HEDGED_FORMAT:
            raise InputError("it is from a newer followback. Upgrade followback.")
        if saved.get("format") in (_GRID_FORMAT, _HEDGED_FORMAT):
            return _hedged(saved)
        terms = saved.get("coefficients", saved)
        named = [each for each in TERMS if each in PUBLISHED_TERMS or each in terms]
        values = {
            t: terms[t]["estimate"] if isinstance(terms[t], dict) else terms[t] for t in named
        }
        spread = {"covariance": saved["covariance"]} if "covariance" in saved else {}
        return FollowModel(**values, **spread)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(
            f"{path} is not a model. It needs JSON with "
            f"{', '.join(PUBLISHED_TERMS)}: make one with fit --out."
        ) from None


def write_model(model: FollowModel, path: str | PathLike[str]) -> None:
    """Save a model as JSON for `read_model` and `--model`. A hedged one keeps its evidence."""
    saved: dict[str, object]
    if isinstance(model, HedgedModel):
        saved = {
            "format": _HEDGED_FORMAT,
            "shift": model.shift,
            "curves": [asdict(each) | {"weight": w} for each, w in model.curves.items()],
            "levels": _rows("level", model.levels),
            "slopes": [
                {"direction": dict(each.direction), "amounts": _rows("amount", each.amounts)}
                for each in model.slopes or ()
            ],
            "reporting": _rows("share", model.reporting),
            "delays": [asdict(each) | {"weight": w} for each, w in model.delays.items()],
            "evidence": [asdict(each) for each in model.evidence],
        }
    else:
        saved = {"format": _PLAIN_FORMAT} | asdict(model)
    write_text(Path(path), json.dumps(saved, indent=2) + "\n")


def _hedged(saved: dict[str, Any]) -> HedgedModel:
    """Format 2 has no slopes: its counts keep their published coefficients."""
    if saved["format"] == _GRID_FORMAT:
        saved = saved | {"slopes": [], "reporting": _rows("share", reporting())}
    return HedgedModel(
        shift=saved["shift"],
        curves={Curve(c["shape"], c["strength"], c["knee"]): c["weight"] for c in saved["curves"]},
        levels=_weights("level", saved["levels"]),
        slopes=tuple(
            SlopePrior(each["direction"], _weights("amount", each["amounts"]))
            for each in saved["slopes"]
        ),
        reporting=_weights("share", saved["reporting"]),
        delays={
            AnswerDelay(d["median"], d["spread"], d["late"]): d["weight"] for d in saved["delays"]
        },
        evidence=tuple(CensoredOutcome(**each) for each in saved["evidence"]),
    )


def _rows(name: str, weights: Mapping[float, float]) -> list[dict[str, float]]:
    return [{name: value, "weight": weight} for value, weight in weights.items()]


def _weights(name: str, rows: list[dict[str, float]]) -> dict[float, float]:
    return {row[name]: row["weight"] for row in rows}
