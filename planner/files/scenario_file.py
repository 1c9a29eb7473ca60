"""Reading a scenario, in TOML or in a workbook, the files it extends, and its workbook."""

import hashlib
import re
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner import size_limits
from planner.economy import Economy
from planner.errors import InputError, Problem, bad_input, collecting, raise_if_any, warn
from planner.files.cells.read import read_grids, unreadable
from planner.files.encodings import decode_text
from planner.files.output import is_file, relative_name
from planner.files.scenario_book.layout import SETTINGS, holds_scenario, part_of
from planner.files.scenario_book.lists import with_lists_split
from planner.files.scenario_layer import Layer
from planner.files.seals import unbroken_seal
from planner.files.workbook.doubts import warn_of_far_dates
from planner.files.workbook.read import read_economy
from planner.scenario.checks import validate
from planner.scenario.keys import KeyPath
from planner.scenario.merging import merged, tidied
from planner.scenario.references import entries
from planner.scenario.scenario import InputFile, Scenario
from planner.scenario.settings import LIST_TABLES
from planner.text.labels import closest, label_key, suggestion

_USE_SLASHES = "In a path, use / instead of \\."
# In TOML's double quotes, the \n of "data\new.xlsx" is a line break. No file's name holds one.
_UNESCAPED = str.maketrans({"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r", "\x1b": "/e"})
_LONG_PATH = 200
_SYNTAX_HINTS = {
    r"=[^#]*\\": _USE_SLASHES,
    r"=\s*-?\d+,\d+": "Write numbers with a decimal point and no thousands separators: 0.03.",
    r"=[^\"#]*\d\s*%": "Write rates as fractions: 3% is 0.03.",
    r"=\s*-?\d+(\s\d{3})+": "Write numbers without spaces: 1600000.",
    r"[“”„‘’]": 'Use straight quotes ("), not curly ones.',
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r"^\s*\[[^\]\"]*(\w \w|[^\x00-\x7f])": 'Quote a name with spaces or accents: [resources."skilled work"].',
}


def load(path: str | Path, scenario: str | int | None = None) -> Scenario:
    """Read a scenario and its coefficient workbook. Raises an InputError that lists every problem in both.

    Args:
        path: A TOML file, or a workbook with scenario sheets.
        scenario: Which of a workbook's scenarios: its column's heading, its name, or its number from 1.
            By default the first. The path may say so too, as in "book.xlsx#fast".
    """
    files = Files()
    return files.scenario(files.layers(Path(path), scenario)[0])


def load_all(*paths: str | Path) -> list[Scenario]:
    """Every scenario of these files, in order. The problems of all come in one InputError.

    Args:
        paths: TOML files, or workbooks with scenario sheets.
    """
    files, scenarios = Files(), []
    problems: list[Problem] = []
    for path in paths:
        layers = []
        with collecting(problems):
            layers = files.layers(Path(path))
        for layer in layers:
            with collecting(problems):
                scenarios.append(files.scenario(layer))
    raise_if_any(problems)
    return scenarios


def split_choice(path: Path) -> tuple[Path, str | None]:
    """The file, and what follows its # in "book.xlsx#fast". A file's own name may hold a # too."""
    text = str(path)
    for mark in () if is_file(path) else re.finditer("#", text):
        if is_file(file := Path(text[: mark.start()])):
            return file, text[mark.end() :]
    return path, None


class Files:
    """One loading. A workbook is read once, however many scenarios it serves."""

    def __init__(self) -> None:
        self._layers: dict[Path, list[Layer]] = {}
        self._economies: dict[Path, Economy] = {}

    def layers(self, path: Path, choice: str | int | None = None) -> list[Layer]:
        """The file's scenarios, or the one chosen."""
        path, in_name = split_choice(path)
        if not is_file(path):
            raise InputError(_missing(str(path), path))
        if (identity := path.resolve()) not in self._layers:
            self._layers[identity] = _read_layers(path)
        choice = in_name if choice is None else choice
        return self._layers[identity] if choice is None else [_chosen(self._layers[identity], choice)]

    def chain(self, layer: Layer) -> list[Layer]:
        """The scenario itself, then each that it extends."""
        layers, seen = [layer], {id(layer)}
        while "extends" in layers[-1].keys:
            base = self.layers(referred_file(layers[-1], "extends"))[0]
            if id(base) in seen:
                names = [link.path.name for link in (*layers, base)]
                circle = " extends ".join(names if len(names) < 10 else [*names[:4], "...", *names[-4:]])
                raise bad_input(
                    layers[-1].where(("extends",)),
                    f"The scenarios extend each other in a circle: {circle}.",
                    "Remove one `extends`.",
                )
            seen.add(id(base))
            layers.append(base)
        return layers

    def scenario(self, layer: Layer) -> Scenario:
        layers = self.chain(layer)
        economy, workbook = None, Path()
        problems: list[Problem] = []
        stating = next((link for link in layers if "data" in link.keys), None)
        with collecting(problems):
            if stating and isinstance(stating.keys["data"], str):
                workbook = referred_file(stating, "data")
                economy = self._economy(workbook)

        known = known_labels(economy, (link.keys for link in layers))
        layers = [replace(link, keys=with_lists_split(link.keys, known, economy)) for link in layers]
        raw: dict[str, Any] = {}
        for link in reversed(layers):
            raw = merged(raw, link.keys, link.place(("drop",)))
        raw.pop("extends", None)
        raw["name"] = layer.keys.get("name", layer.path.stem)

        def locate(key: KeyPath) -> str:
            return _locate(layers, raw, key)

        if economy is None:
            of_keys: list[Problem] = []
            with collecting(of_keys):
                validate(raw, None, locate)
            raise InputError(*of_keys, *problems)
        raw["data"] = relative_name(workbook, layer.path.parent)
        own, *others = (_source(file) for file in (*(link.path for link in layers), workbook))
        scenario = Scenario.checked(raw, economy, (replace(own, heading=layer.heading), *others), locate)
        warn_of_far_dates(economy, scenario.settings.horizon.years, str(workbook))
        _warn_of_twin(layers, workbook)
        return scenario

    def _economy(self, workbook: Path) -> Economy:
        if (identity := workbook.resolve()) not in self._economies:
            self._economies[identity] = read_economy(workbook)
        return self._economies[identity]


def _warn_of_twin(layers: list[Layer], workbook: Path) -> None:
    """`import --excel` and `convert` leave two copies of a scenario, and the wrong one is easily run."""
    file = layers[0].path
    if file.stem != workbook.stem or any(link.path.samefile(workbook) for link in layers):
        return
    if not unbroken_seal(workbook) and has_scenario_sheet(workbook):
        warn(f"{workbook}: Its scenario sheets are not read for {file.name}. To use them, name the workbook.")


def has_scenario_sheet(workbook: Path) -> bool:
    return holds_scenario(read_grids(workbook, wanted=lambda sheet: part_of(sheet) == SETTINGS))


def known_labels(economy: Economy | None, scenarios: Iterable[dict[str, Any]]) -> set[str]:
    """All that a list in one cell may name."""
    labels = [entry.get("code") for keys in scenarios for _, entry in entries(keys, "technologies")]
    if economy:
        labels += [*economy.sectors, *economy.resource_index.labels, *economy.market_index.labels]
    return set(map(label_key, labels))


def _chosen(layers: list[Layer], choice: str | int) -> Layer:
    numbers = [str(number) for number in range(1, len(layers) + 1)]
    names = [str(layer.keys.get("name", layer.path.stem)) for layer in layers]
    for labels in ([layer.heading for layer in layers], numbers, names):
        fits = [
            layer
            for layer, label in zip(layers, labels, strict=True)
            if label_key(label) == label_key(choice)
        ]
        if len(fits) == 1:
            return fits[0]
    known = [layer.heading or name for layer, name in zip(layers, names, strict=True)]
    raise bad_input(layers[0].path, f'It holds no scenario "{choice}".', suggestion(choice, known))


def referred_file(layer: Layer, key: str) -> Path:
    where, value = layer.where((key,)), layer.keys[key]
    if not isinstance(value, str):
        raise bad_input(where, f"{value!r} is not a file name.", "Give one file's name, in quotes.")
    # Scenarios written on Windows are passed on to other systems.
    name = value.strip().replace("\\", "/")
    unescaped = value.translate(_UNESCAPED).strip().replace("\\", "/")
    for path in (layer.path.parent / name, layer.path.parent / unescaped):
        if is_file(split_choice(path)[0] if key == "extends" else path):
            # Each "../" of a chain would make the next path longer.
            return path.parent.resolve() / path.name if len(str(path)) > _LONG_PATH else path
    hint = "Paths are relative to the file that states them."
    raise InputError(_missing(where, path, hint if name == unescaped else f"{_USE_SLASHES} {hint}", ""))


def _missing(
    where: str, path: Path, hint: str = "`planner init DIR` writes examples.", suffix: str = ".toml"
) -> Problem:
    try:
        if path.is_dir():
            return Problem(where, f"{path} is a folder.", "Name a file in it.")
        name = path.name if path.suffix else path.name + suffix
        match = closest(name, [sibling.name for sibling in path.parent.iterdir()], cutoff=0.75)
    except (OSError, ValueError):
        match = None
    return Problem(where, f"There is no file {path}.", f'Did you mean "{match}"?' if match else hint)


def _read_layers(path: Path) -> list[Layer]:
    try:
        with path.open("rb") as file:
            data = file.read(size_limits.SCENARIO_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() == ".xlsx":
        from planner.files.scenario_book.read import read_scenarios

        return read_scenarios(path)
    if len(data) > size_limits.SCENARIO_BYTES:
        limit = f"{size_limits.SCENARIO_BYTES // 2**20} MB"
        raise bad_input(path, f"The file is larger than {limit}.", "Check that it is a scenario file.")
    text = re.sub(r"\r\n?", "\n", decode_text(data, str(path))).replace("\u00a0", " ")
    try:
        return [Layer(path, tidied(tomllib.loads(text)))]
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_problem(path, text, str(error))) from None


def _syntax_problem(path: Path, text: str, message: str) -> Problem:
    remedy = 'Each line is a [heading], a # comment or key = value, stated once, with text in "quotes".'
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message)
    if not found:
        return Problem(str(path), f"This is not valid TOML: {message}.", remedy)
    line = text.split("\n")[int(found[2]) - 1].strip()
    remedy = next((hint for pattern, hint in _SYNTAX_HINTS.items() if re.search(pattern, line)), remedy)
    return Problem(f"{path}, line {found[2]}", f"`{line[:80]}` is not valid TOML ({found[1]}).", remedy)


def _locate(layers: list[Layer], raw: dict[str, Any], key: KeyPath) -> str:
    """The file that states a key, and the key as it is numbered there."""
    if key[0] in LIST_TABLES and len(key) > 1 and isinstance(position := key[1], int):
        for layer in layers:
            listed = layer.keys.get(str(key[0]))
            for number, entry in enumerate(listed if isinstance(listed, list) else ()):
                if entry is raw[str(key[0])][position]:
                    return layer.where((key[0], number, *key[2:]))
    stating = (layer for stated in (key, key[:2]) for layer in layers if _states(layer.keys, stated))
    return next(stating, layers[0]).where(key)


def _states(keys: Any, key: KeyPath) -> bool:
    if not key:
        return True
    return isinstance(keys, dict) and any(
        label_key(name) == label_key(key[0]) and _states(value, key[1:]) for name, value in keys.items()
    )


def _source(path: Path) -> InputFile:
    try:
        with path.open("rb") as file:
            return InputFile(path.resolve(), hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise unreadable(path, error) from None
