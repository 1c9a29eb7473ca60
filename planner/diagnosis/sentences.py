"""Conflicts and loopholes in a planner's words."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from planner.diagnosis.conflict import MINOR_SHARE, MOST_REQUIREMENTS, Conflict
from planner.diagnosis.loophole import Loophole
from planner.economy import Economy
from planner.model.families import FAMILIES
from planner.solvers.program import Program
from planner.text.language import say, short_list

_NAMED_IN_FULL, _MOST_SECTORS, _MOST_YEARS = 3, 8, 4


def requirement_groups(program: Program, conflict: Conflict, economy: Economy) -> list[dict[str, Any]]:
    """One entry for each requirement (a family of rows, or one limit's or resource's), as the JSON has it.

    The main sectors and years are those on which the proof of the conflict rests most.

    Args:
        program: The programme whose rows the conflict numbers.
        conflict: What `find_conflict` returned.
        economy: For the sectors' order and names.
    """
    groups: dict[tuple[str, object], dict[str, Counter]] = defaultdict(lambda: defaultdict(Counter))
    shares, total = defaultdict[tuple[str, object], float](float), conflict.weights[conflict.rows].sum()
    for row in conflict.rows.tolist():
        name = program.rows.family_at(row)
        if name in FAMILIES:
            labels = FAMILIES[name].labels(program.rows.index[row])
            name = FAMILIES[name].part_of or name
        else:
            labels = {"own": program.rows.name_at(row)}
        key = name, labels.get("resource", labels.get("limit"))
        shares[key] += conflict.weights[row] / (total or 1.0)
        for axis, label in labels.items():
            groups[key][axis][label] += conflict.weights[row]
    # Without a ranking, aims come first, since the reader looks for them. They are declared last.
    order = sorted(shares, key=lambda key: -shares[key]) if conflict.ranked else reversed(shares)
    return [
        _entry(key[0], dict(groups[key]), economy)
        | {"share": float(shares[key]) if conflict.ranked else None}
        for key in order
    ]


def _entry(name: str, weights: dict[str, Counter], economy: Economy) -> dict[str, Any]:
    """`weights` has, for each axis of the family, the weight of each of its labels in the conflict."""
    of_sectors, of_years = (weights.get(axis, Counter()) for axis in ("sector", "year"))
    sectors = [code for code in economy.sectors if code in of_sectors]
    fields = {axis: short_list(labels) for axis, labels in weights.items()}
    if family := FAMILIES.get(name):
        many = len(sectors) > _MOST_SECTORS and len(sectors) < len(economy.products)
        named = say("{count} sectors", count=len(sectors)) if many else _sectors(sectors, economy)
        words = say(family.phrase, **fields | {"sector": named})
        axis = family.axes[0]
        sources = (family.keys[0].format(**fields | {axis: label}) for label in weights.get(axis, [""]))
        source = short_list(dict.fromkeys(sources))
    else:
        words, source = say("your constraint {names}", names=fields["own"]), name
    return {
        "requirement": words,
        "family": name,
        "sectors": sectors,
        "years": sorted(of_years),
        "set_by": source,
        "main_sectors": [code for code, _ in of_sectors.most_common(_NAMED_IN_FULL)],
        "main_years": _main_years(of_years),
    }


def _main_years(weights: Counter) -> list[int]:
    """The shortest run of periods that bears half of the weight; the heaviest, if there are several."""
    years = sorted(weights)
    sums = np.cumsum([0, *(weights[year] for year in years)])
    for length in range(1, len(years)):
        runs = sums[length:] - sums[:-length]
        if runs.max() > sums[-1] / 2:
            return years[runs.argmax() :][:length]
    return years


def conflict_sentences(groups: list[dict[str, Any]], economy: Economy) -> list[str]:
    """A sentence for each of `requirement_groups`. The light ones of a ranked conflict are only counted."""
    ranked = [group for group in groups if group["share"] is not None]
    light = [g for n, g in enumerate(ranked) if n >= MOST_REQUIREMENTS or g["share"] < MINOR_SHARE]
    if len(light) < 2:
        return [_sentence(group, economy) for group in groups]
    rest = say(
        'Another {count} requirements bear {share:.1%} of the conflict; the sheet "Conflict" lists them.',
        count=len(light),
        share=sum(group["share"] for group in light),
    )
    return [*(_sentence(group, economy) for group in groups if group not in light), rest]


def _sentence(group: dict[str, Any], economy: Economy) -> str:
    """Of many sectors or years, the main ones are named."""
    words, years = group["requirement"], group["years"]
    if not years:
        sentence = say("It involves {requirement}.", requirement=words)
    elif len(years) <= _MOST_YEARS:
        sentence = say("It involves {requirement}, in {years}.", requirement=words, years=short_list(years))
    else:
        span = say("{count} periods from {first} to {last}", count=len(years), first=years[0], last=years[-1])
        sentence = say("It involves {requirement}, in {years}.", requirement=words, years=span)
        if group["share"] and (main := group["main_years"]) != years:
            sentence += " " + say("Above all in {years}.", years=year_span(main))
    if len(group["sectors"]) > _NAMED_IN_FULL:
        sentence += " " + say("Chiefly: {sectors}.", sectors=_sectors(group["main_sectors"], economy))
    return sentence


def year_span(years: Sequence[int]) -> str:
    """The first and the last, as 2010–2014."""
    return "–".join(map(str, dict.fromkeys([*years[:1], *years[-1:]])))


def loophole_sentence(loophole: Loophole, economy: Economy) -> str:
    """What can grow for ever, and why."""
    fields = {"sectors": _sectors(loophole.sectors, economy), "market": loophole.market}
    if loophole.kind == "credit":
        return say(
            'Imports from "{market}" (of {sectors}) have no ceiling, and are bought on unlimited credit.',
            **fields,
        )
    if loophole.kind == "debt":
        return say(
            'Imports from "{market}" (of {sectors}) have no ceiling, nor has the debt that pays for them.',
            **fields,
        )
    if loophole.kind == "resale":
        return say(
            'Imports from "{market}" (of {sectors}) have no ceiling, and are free or pay for themselves.',
            **fields,
        )
    if loophole.kind == "expansion":
        return say("New capacity in {sectors} has no ceiling, and needs nothing that is scarce.", **fields)
    name = f"{loophole.variable} ({fields['sectors']})" if loophole.sectors else loophole.variable
    return say("Nothing limits {variable}.", variable=name)


def _sectors(codes: Sequence[str], economy: Economy) -> str:
    if len(codes) <= _NAMED_IN_FULL:
        return ", ".join(map(economy.sector_title, codes))
    if set(codes) >= set(economy.products):
        return say("every sector")
    return short_list(codes, _MOST_SECTORS)
