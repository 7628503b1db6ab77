"""Saved follow models."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path

from followback.disk import write_text
from followback.errors import InputError
from followback.formats.sources import as_utf8, sources
from followback.model.follow import TERMS, FollowModel


def read_model(path: str | PathLike[str]) -> FollowModel:
    """Read a model that `write_model` saved, or the output of `fit --json`."""
    data, _ = as_utf8(next(sources(Path(path))), None)
    try:
        saved = json.loads(data)
        if saved.get("format", 1) > 1:
            raise InputError("it is from a newer followback. Upgrade followback.")
        terms = saved.get("coefficients", saved)
        values = {
            t: terms[t]["estimate"] if isinstance(terms[t], dict) else terms[t] for t in TERMS
        }
        spread = {"covariance": saved["covariance"]} if "covariance" in saved else {}
        return FollowModel(**values, **spread)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is not a model. It needs JSON with "
            f"{', '.join(TERMS)}: make one with fit --out."
        ) from None


def write_model(model: FollowModel, path: str | PathLike[str]) -> None:
    """Save a model as JSON for `read_model` and `--model`."""
    write_text(Path(path), json.dumps({"format": 1} | asdict(model), indent=2) + "\n")
