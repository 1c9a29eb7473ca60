"""Which variant is meant, given a scenario or a Pyomo model whose objectives the user may have changed."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from planner.errors import Problem, bad_input, raise_if_any, warn
from planner.model.objectives import OBJECTIVES, objectives_of
from planner.model.terms import Model
from planner.scenario.scenario import Scenario
from planner.text.labels import label_text, listing
from planner.variants import POLICIES, WELFARE, Variant, objective_key, parse_variant, parse_variants

Source: TypeAlias = Scenario | Model


def scenario_of(source: Source) -> Scenario:
    scenario = source if isinstance(source, Scenario) else getattr(source, "scenario", None)
    if not isinstance(scenario, Scenario):
        raise bad_input(
            f"argument {source!r:.80}",
            "This is neither a scenario nor the model of one.",
            "Pass what planner.load or planner.build_model returned.",
        )
    return scenario


def stated_objectives(model: Model) -> dict[str, Any]:
    """The model's objectives by name: the scenario's, and the user's own where they are active."""
    from pyomo.core import Objective

    declared = {name: model.component(f"objective_{name}") for name in objectives_of(model.scenario.periods)}
    stated = {
        name: found
        for name, found in declared.items()
        if isinstance(found, Objective) and not found.is_indexed()
    }
    active = model.component_data_objects(Objective, active=True)
    own = {found.name: found for found in active if not any(found is ours for ours in stated.values())}
    spellings = set(map(objective_key, (*OBJECTIVES, *declared, WELFARE)))
    if taken := [name for name in own if objective_key(name) in spellings]:
        raise bad_input(f"model.{taken.pop()}", "A built-in objective has this name.", "Choose another.")
    return stated | own


def variants_of(source: Source, names: str | Iterable[str | Variant]) -> tuple[Variant, ...]:
    """The variants named, spelt as in the scenario. Raises InputError if it lacks one's objective."""
    scenario, problems, variants = scenario_of(source), [], []
    known = objectives_of(scenario.periods) if source is scenario else stated_objectives(source)
    spelling = {objective_key(name): name for name in (*OBJECTIVES, *known, WELFARE)}
    for variant in parse_variants(names):
        name = spelling.get(objective_key(variant.objective), "")
        variants.append(Variant(variant.policy, name))
        if name == WELFARE and not scenario.economy.base_consumption:
            cause = "Welfare measures consumption against the base year's, and that is 0."
            remedy = "Fill in the column `household`, or choose another objective."
            problems.append(Problem(f"{scenario.settings.data}, sheet sectors", cause, remedy))
        elif name in OBJECTIVES and (lack := OBJECTIVES[name].lacks(scenario.periods)):
            where = f"{scenario.settings.data}, sheet resources"
            problems.append(Problem(where, f"Variant {variants[-1]} {lack[0]}", lack[1]))
        elif name not in (*known, WELFARE):
            remedy = f"Join a policy (A, B or C) and an objective ({listing([*known, WELFARE], 20)})."
            problems.append(Problem(f'variant "{variant}"', "There is no such variant.", remedy))
    raise_if_any(problems)
    return tuple(dict.fromkeys(variants))


def variant_of(source: Source, name: str | Variant | None, default: Variant | None = None) -> Variant:
    """One variant. With a policy alone or no name, the objective is the one that the user activated in the
    model, or else that of `default`, or I."""
    default, chosen, policy = default or Variant("C", "I"), _activated(source), label_text(name).upper()
    if chosen is not None and len(chosen) != 1 and (chosen or name is None):
        where = " and ".join(f"model.{stated.name}" for stated in chosen.values()) or "model.objective_I"
        cause = f"{len(chosen) or 'No'} objectives are active, so some would be ignored."
        cause = cause if chosen else "It was deactivated or deleted, and no other objective is active."
        raise bad_input(where, cause, "Keep exactly one active.")
    if name is None or policy in POLICIES:
        name = Variant(policy or default.policy, next(iter(chosen or [default.objective])))
    variant = variants_of(source, [parse_variant(name)])[0]
    if chosen and variant.objective not in chosen:
        ((aim, stated),) = chosen.items()
        cause = f"This objective is active, and would be ignored under the variant {variant}."
        raise bad_input(
            f"model.{stated.name}", cause, f'Ask for "{variant.policy}-{aim}", or for no variant.'
        )
    return variant


def warn_of_unused_objective(source: Source, variants: Iterable[Variant]) -> None:
    """Studies of several variants ignore which objective is active, so warn if they leave that one out."""
    for name, stated in (_activated(source) or {}).items():
        if all(variant.objective != name for variant in variants):
            warn(
                f'model.{stated.name} is active, but no variant has it as its objective: ask for "C-{name}".'
            )


def _activated(source: Source) -> dict[str, Any] | None:
    """The active objectives; None where the user left them as they were built."""
    if source is scenario_of(source):
        return None
    active = {name: stated for name, stated in stated_objectives(source).items() if stated.active}
    return None if list(active) == ["I"] else active
