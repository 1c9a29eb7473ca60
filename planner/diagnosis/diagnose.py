"""The whole answer to "why is there no plan?"."""

import math
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from planner.diagnosis import sentences
from planner.diagnosis.advice import repair_sentence
from planner.diagnosis.conflict import Conflict, find_conflict
from planner.diagnosis.loophole import Loophole, find_loopholes
from planner.diagnosis.repairs import Repair, find_repairs
from planner.diagnosis.trials import Trials
from planner.json_data import attributes, plain
from planner.model.compile.compiled import CompiledModel
from planner.model.watch import Progress
from planner.solvers.program import Array, Indices, Program
from planner.text.language import say
from planner.variants import Variant

SECONDS = 15.0
_SHARE_FOR_CONFLICT = 0.5  # of the time; the rest goes to repairs
_COLUMNS = ("requirement", "family", "sectors", "years", "set_by", "main_sectors", "main_years", "share")


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """Why a variant has no plan. Printing it gives its `sentences`.

    Attributes:
        status: The variant's status.
        repairs: Changes that give a plan, each confirmed by solving.
        complete: False where the time limit cut the search short.
        found: The conflict, for an infeasible variant.
        loopholes: What lets an unbounded variant improve for ever.
        altered: The user changed the model's own constraints, so no repair could be tried.
    """

    compiled: CompiledModel
    variant: str
    status: str
    repairs: tuple[Repair, ...] = ()
    complete: bool = True
    found: Conflict | None = None
    loopholes: tuple[Loophole, ...] = ()
    altered: bool = False

    @property
    def inputs(self) -> tuple[Path, ...]:
        return self.compiled.scenario.inputs

    @property
    def conflict_rows(self) -> Indices | None:
        """The positions of the conflicting rows in the plan's programme."""
        return None if self.found is None else self.found.rows

    @property
    def conflict(self) -> pd.DataFrame:
        """The conflicting requirements, each with its sectors, its years and the key that sets it.

        In a large conflict, `share` says how much of it rests on each requirement; otherwise it is missing.
        """
        return pd.DataFrame(self._groups(), columns=list(_COLUMNS))

    @property
    def sentences(self) -> tuple[str, ...]:
        economy = self.compiled.scenario.economy
        lines = [self._opening(), *sentences.conflict_sentences(self._groups(), economy)]
        lines += dict.fromkeys(sentences.loophole_sentence(hole, economy) for hole in self.loopholes)
        if self.status == "infeasible" and self.repairs and len(self.repairs[0].settings) == 1:
            lines.append(say("Each change that follows is enough by itself, and was confirmed by solving."))
        lines += map(self._advice, self.repairs)
        if self.altered:
            lines.append(say("No repair was tried, as the model's own constraints were altered."))
        elif not self.complete:
            lines.append(
                say(
                    "The search for causes and repairs was cut short: "
                    "planner explain --time-limit allows more."
                )
            )
        elif self.status in ("infeasible", "unbounded") and not self.repairs:
            lines.append(say("No change to the scenario's keys was found that mends it."))
        return tuple(lines)

    def details(self) -> dict[str, Any]:
        """What the JSON of `run` and `compare` holds for a variant without a plan."""
        repairs = [
            {
                "changes": _with_unlimited(r.changes),
                "factors": r.factors,
                "smallest": r.smallest,
                "sentence": self._advice(r),
            }
            for r in self.repairs
        ]
        found = plain({"explanation": self.sentences, "conflict": self._groups(), "repairs": repairs})
        return found | {"complete": self.complete}

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `planner explain`."""
        return (
            {"scenario": self.compiled.scenario.name} | attributes(self, "variant", "status") | self.details()
        )

    def __repr__(self) -> str:
        return "\n".join(self.sentences)

    def _advice(self, repair: Repair) -> str:
        periods = self.compiled.scenario.periods
        return repair_sentence(repair, periods, closes_loophole=self.status == "unbounded")

    def _groups(self) -> list[dict[str, Any]]:
        if self.found is None:
            return []
        return sentences.requirement_groups(self.compiled.base, self.found, self.compiled.scenario.economy)

    def _opening(self) -> str:
        if self.status == "unbounded":
            return say("Nothing limits the objective: every plan can be bettered.")
        if self.status == "stopped":
            return say("The time limit was reached before a plan was found.")
        if self.status != "infeasible":
            return say("There is a plan, so there is nothing to explain.")
        years = [year for group in self._groups() for year in group["years"]]
        if not years:
            return say("The requirements contradict each other: no plan meets them all.")
        return say("The requirements contradict each other, by {year} at the latest.", year=max(years))


def _with_unlimited(value: Any) -> Any:
    """JSON has no infinity, which a path may hold. A scenario reads "unlimited" as that."""
    if isinstance(value, dict):
        return {key: _with_unlimited(item) for key, item in value.items()}
    return "unlimited" if value == math.inf else value


def diagnose(
    compiled: CompiledModel,
    variant: Variant,
    program: Program,
    status: str,
    seconds: float,
    progress: Progress = lambda *_: None,
    certificate: Array | None = None,
) -> Diagnosis:
    """Find the conflict or the loopholes of a solved programme, and the repairs.

    Args:
        compiled: The scenario's model.
        variant: The variant that was solved.
        program: That variant's programme.
        status: How solving it ended. Only "infeasible" and "unbounded" have anything to find.
        seconds: The time allowed.
        progress: Called with the number done, the number in all, and what is under way.
        certificate: The solver's proof of infeasibility, if it gave one.
    """
    blank = Diagnosis(compiled, str(variant), status)
    if status not in ("infeasible", "unbounded"):
        return blank
    start = time.monotonic()
    trials = Trials(compiled, variant, start + seconds, progress)
    blank = replace(blank, altered=not trials.possible)
    if status == "unbounded":
        loopholes, repairs = find_loopholes(trials, program)
        return replace(
            blank, loopholes=tuple(loopholes), repairs=tuple(repairs), complete=not trials.out_of_time
        )
    # Feasibility does not depend on the objective, so variants with the same policy share one diagnosis.
    if (key := (variant.policy, seconds)) not in compiled.findings:
        share = _SHARE_FOR_CONFLICT if trials.possible else 1.0
        conflict = find_conflict(program, start + share * seconds, progress, certificate)
        repairs = find_repairs(trials, program, conflict) if trials.possible else []
        complete = conflict is not None and conflict.complete and not trials.out_of_time
        compiled.findings[key] = replace(blank, found=conflict, repairs=tuple(repairs), complete=complete)
    return replace(compiled.findings[key], variant=str(variant))
