"""Checking a document against a schema, with pydantic's complaints put in plain words."""

import re
from typing import Any, TypeVar

from pydantic import ValidationError

from ssmfit.errors import SettingError, unknown
from ssmfit.experiment.schema import ENTRIES, ONE_ENTRY, Section
from ssmfit.formats.document import Document
from ssmfit.version import FORMAT_VERSION

Checked = TypeVar("Checked", bound=Section)


def validate(document: Document, schema: type[Checked]) -> Checked:
    version = document.content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise document.error(
            f"format version {version} is from a newer ssmfit; upgrade", ("format_version",)
        )
    try:
        return schema.model_validate(document.content)
    except ValidationError as errors:
        raise document.error(*_explain(errors.errors()[0])) from None


def _explain(error: Any) -> tuple[str, tuple]:
    place, given, context = error["loc"], error["input"], error.get("ctx", {})
    place = tuple(part for part in place if part not in (ONE_ENTRY, ENTRIES))
    if isinstance(cause := context.get("error"), SettingError):
        return str(cause), (*place, *cause.place)
    # Pydantic ends the place with the name of a union's member, such as "function-after[...]".
    name = ".".join(p for p in place if isinstance(p, str) and not p.startswith("function-"))
    if error["type"] == "too_short" and given == "":
        return f"{name} is empty; give it a value", place
    if error["type"] == "missing":
        return f"'{name}' is missing; add it", place
    if error["type"] == "literal_error":
        return unknown(
            name, given, context["expected"].replace(" or", ",").replace("'", "").split(", ")
        ), place
    if error["type"] in ("model_type", "dict_type"):
        return f"{name} takes keys with values, as in {{key: value}}, not {given!r}", place
    if cause is not None:
        return f"{name}: {cause}", place
    hint = "; use a decimal point" if isinstance(given, str) and "," in given else ""
    if name.endswith(("dbh", "height")) and error["type"] == "less_than_equal":
        hint = "; give it in metres"
    elif name == "plot_area":
        hint += "; give it in m²"
    complaint = re.sub(r"^(Input|List|String)", "", error["msg"])
    return f"{name}{complaint}, not {given!r}{hint}", place
