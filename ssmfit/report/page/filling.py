"""Filling a template. Whatever is put into one stays text."""

from functools import cache
from typing import Any

MOST_LISTED = 200


def filled(template: str, **values: Any) -> str:
    return str(_environment().get_template(template).render(most=MOST_LISTED, **values))


@cache
def _environment() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ssmfit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"figure": _figure, "prose": _prose}
    return environment


def _figure(value: Any) -> Any:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else value


def _prose(text: Any) -> Any:
    """Set what stands between backticks as code."""
    from markupsafe import Markup

    parts = str(text).split("`")
    if len(parts) % 2 == 0:
        return text
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if k % 2 else part for k, part in enumerate(parts))
