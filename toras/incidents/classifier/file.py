"""A classifier as a file: a zip of plain NumPy arrays and a JSON header. Loading one runs no code."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from toras.core.errors import InputError
from toras.incidents.classifier.adapted import AdaptedClassifier
from toras.incidents.classifier.classifier import Classifier, Scorers
from toras.incidents.classifier.features import Features, Matrix
from toras.incidents.classifier.scorers import CodeScorer, GroupScorer
from toras.incidents.classifier.shipped import shipped_model
from toras.io.files import replacing

FORMAT_VERSION = 2
_IN_HEADER = ("groups", "reports", "causes", "held_out_accuracy", "simulated")


def save_classifier(adapted: AdaptedClassifier, path: Path) -> None:
    classifier = adapted.own
    header = {name: getattr(classifier, name) for name in _IN_HEADER}
    header |= {"format_version": FORMAT_VERSION, "terms": classifier.features.terms}
    header |= {"doubt": adapted.doubt, "adapted_accuracy": adapted.held_out_accuracy}
    arrays: dict[str, Any] = {
        "vote": adapted.vote,
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "idf": classifier.features.idf,
        "blend": classifier.blend,
        **vars(classifier.scorers.by_group),
    }
    if by_code := classifier.scorers.by_code:
        arrays |= {part: getattr(by_code.weights, part) for part in ("data", "indices", "indptr")}
        arrays |= {"code_intercepts": by_code.intercepts, "group_of_code": by_code.group_of_code}
    # Given a name in place of a stream, NumPy would add .npz to it.
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)


def load_classifier(path: Path) -> Classifier | AdaptedClassifier:
    """A file of format 1 knows nothing of the shipped model, and answers alone as it always did."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format_version"] > FORMAT_VERSION:
                raise InputError("a newer TORAS wrote this classifier", "Upgrade TORAS, or train again", path)
            own = _classifier(header, arrays)
            if header["format_version"] == 1:
                return own
            return AdaptedClassifier(
                own, shipped_model(), arrays["vote"], header["doubt"], header["adapted_accuracy"]
            )
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})", "Check the path", path) from error
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        cause = "it is not a cause classifier, or it is damaged"
        raise InputError(cause, "Make one with `toras incidents train`", path) from error


def _classifier(header: Mapping[str, Any], arrays: Mapping[str, Any]) -> Classifier:
    features, by_code = Features(header["terms"], arrays["idf"]), None
    if "group_of_code" in arrays:
        shape = (len(arrays["group_of_code"]), len(features.idf))
        weights = Matrix((arrays["data"], arrays["indices"], arrays["indptr"]), shape)
        weights.check_format()
        by_code = CodeScorer(weights, arrays["code_intercepts"], arrays["group_of_code"])
    scorers = Scorers(GroupScorer(arrays["scales"], arrays["weights"], arrays["intercepts"]), by_code)
    facts = {name: header[name] for name in _IN_HEADER}
    return Classifier(features=features, scorers=scorers, blend=arrays["blend"], **facts)
