"""The one gate through which the headings, labels and sentences of reports pass, and their language."""

import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from numbers import Real
from string import Formatter
from typing import Any

from planner.errors import bad_input

# The decimal mark and the thousands separator of each language.
_SEPARATORS = {"en": ".,", "hu": ",\u00a0"}
_language = ContextVar("language", default="en")


def say(english: str, /, **fields: object) -> str:
    """A phrase of ours with its {fields} filled in. Users' labels go in as fields, never as the phrase."""
    if _language.get() == "en":
        return english.format(**fields)
    return _LocalFormatter().format(translations(_language.get()).get(english, english), **fields)


def short_list(labels: Iterable[object], most: int = 8) -> str:
    """As `labels.listing`, but in the report's language; error messages are always in English."""
    texts = [str(label) for label in labels]
    some = ", ".join(texts[:most])
    return say("{some} and {count} more", some=some, count=len(texts) - most) if len(texts) > most else some


def localised(number: str) -> str:
    """A number written the English way, in the language's own."""
    return number if _language.get() == "en" else number.translate(str.maketrans(".,", separators()))


def separators() -> str:
    return _SEPARATORS[_language.get()]


def current_language() -> str:
    return _language.get()


@contextmanager
def language(code: str) -> Iterator[None]:
    if code.lower() not in _SEPARATORS:
        raise bad_input(
            f'language "{code}"', "Reports do not come in it.", "Use en (English) or hu (Hungarian)."
        )
    token = _language.set(code.lower())
    try:
        yield
    finally:
        _language.reset(token)


@cache
def translations(code: str) -> dict[str, str]:
    """The table of terms, from English. It has a file for each subject, which only helps the translator."""
    subjects = files("planner.text").joinpath(code).iterdir()
    tables = [tomllib.loads(subject.read_text(encoding="utf-8")) for subject in subjects]
    return {english: local for table in tables for english, local in table.items()}


class _LocalFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return localised(text) if isinstance(value, Real) else text


def percent_text(share: float, digits: int = 4) -> str:
    """A share as a percentage with so many significant digits, at most."""
    return localised(f"{100 * share:z.{digits}g}%")


def short_figure(value: float) -> str:
    """An amount for a sentence: four digits at most, but every whole one."""
    return localised(f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}")
