"""The report of a frontier between two objectives."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.model.objectives import Words, objectives_of
from planner.report import wording
from planner.report.document import Chart, Report, Sheet, Table
from planner.report.figures import figure, percent
from planner.report.provenance import provenance_sheet
from planner.report.units import amount
from planner.scenario.limits import total_of
from planner.solvers.program import Indices
from planner.studies.frontier.study import Frontier
from planner.text.language import percent_text, say, short_list

_IN_BRIEF, _ON_COST_CURVE = 11, 41  # corners
_STEEP = 20


def frontier_report(frontier: Frontier) -> Report:
    """The report of `planner frontier`: the corners and the curve of marginal costs."""
    first, second = frontier.objectives
    title = say(
        "{scenario}: {first} against {second}",
        scenario=frontier.scenario.name,
        first=wording.objective_name(first, frontier.scenario),
        second=wording.objective_name(second, frontier.scenario),
    )
    subtitle = say(
        "Policy {policy} ({name}). {horizon}",
        policy=frontier.policy,
        name=wording.policy_name(frontier.policy),
        horizon=wording.horizon(frontier.scenario),
    )
    if (failed := frontier.failed) is not None:
        finding = say(
            "There is no frontier: {variant} is {status}.",
            variant=failed.variant,
            status=wording.status_name(failed.status),
        )
        sheet = Sheet(say("Frontier"), say("No frontier"))
        return Report(title, subtitle, [finding, *failed.explanation], [sheet])
    plans = {say("Corner {number}", number=n): plan for n, plan in enumerate(frontier.plans)}
    aims = _Aim.of(frontier, first), _Aim.of(frontier, second)
    sheets = [*_sheets(frontier, *aims), provenance_sheet(plans)]
    return Report(title, subtitle, _findings(frontier, *aims), sheets)


@dataclass(frozen=True)
class _Aim:
    """One of the frontier's two objectives, in the words of its declaration."""

    words: Words
    unit: str
    meaning: str
    minimised: bool

    @classmethod
    def of(cls, frontier: Frontier, name: str) -> "_Aim":
        scenario, sign = frontier.scenario, frontier.plans[0].compiled.objectives[name].sign
        words, unit = wording.objective_words(name, scenario), wording.objective_unit(name, scenario)
        return cls(words, unit, wording.objective_meaning(name, scenario), sign > 0)

    def amount(self, value: float) -> str:
        return amount(value, self.unit)

    def rate(self, value: float) -> str:
        """In the data's own unit, so that the slopes of one sentence compare."""
        return f"{figure(value)} {self.unit}".strip()

    def heading(self, text: str) -> str:
        return f"{text} ({self.unit})" if self.unit else text

    def loss(self, text: str) -> str:
        fields = {"amount": text, "aim": self.words.noun}
        if self.minimised:
            return say("takes {amount} more {aim}", **fields)
        return say("costs {amount} of {aim}", **fields)

    def gain(self, value: float) -> str:
        fields = {"amount": self.amount(value), "aim": self.words.noun}
        if self.minimised:
            return say("saves {amount} of {aim}", **fields)
        return say("brings {amount} of {aim}", **fields)

    def each_unit_gained(self) -> str:
        fields = {
            "one": say("unit ({unit})", unit=self.unit) if self.unit else say("unit"),
            "aim": self.words.noun,
        }
        if self.minimised:
            return say("Each {one} of {aim} saved", **fields)
        return say("Each further {one} of {aim}", **fields)


def _findings(frontier: Frontier, first: _Aim, second: _Aim) -> list[str]:
    if len(frontier.plans) == 1:
        return [
            say("The two aims do not conflict: one plan is the best under both, so the frontier is a point.")
        ]
    segments = frontier.segments()
    slopes, gained, lost = segments["slope"], segments["gain"].cumsum(), segments["loss"].cumsum()
    each, costs = second.each_unit_gained(), first.loss(first.rate(slopes.iloc[0]))
    findings = [
        say(
            "Going from the {first} to the {second} {gains} and {costs}, in all.",
            first=first.words.aim,
            second=second.words.aim,
            gains=second.gain(gained.iloc[-1]),
            costs=first.loss(first.amount(lost.iloc[-1])),
        )
    ]
    if len(slopes) == 1:
        throughout = say("{each} {costs} throughout.", each=each, costs=costs)
        findings.append(
            throughout if frontier.exact else say("{each} {costs} on average.", each=each, costs=costs)
        )
    else:
        half = gained.iloc[-1] / 2
        cost = float(np.interp(half, [0, *gained], [0, *lost]))
        findings += [
            say(
                "{each} {costs} on the first stretch, {middle} half-way and {last} on the last stretch.",
                each=each,
                costs=costs,
                middle=figure(slopes[gained >= half].iloc[0]),
                last=figure(slopes.iloc[-1]),
            ),
            say(
                "The first half of the way {costs}, which is {share} of the whole.",
                costs=first.loss(first.amount(cost)),
                share=percent(cost / lost.iloc[-1]),
            ),
        ]
    findings += [*_cautions(frontier, first, second), _accuracy(frontier, first, second)]
    if not all(plan.ties_broken for plan in frontier.plans):
        findings.append(say("At some corners ties were not broken: other plans may be as good in both aims."))
    return findings


def _cautions(frontier: Frontier, first: _Aim, second: _Aim) -> list[str]:
    """What a reader who takes the slopes for market prices must know."""
    settings, periods, lines = frontier.scenario.settings, frontier.scenario.periods, []
    own = [settings.objectives.get(name) for name in frontier.objectives]
    aims = objectives_of(periods)
    discounted = [aims[name].discounted for name in frontier.objectives if name in aims]
    if len(set(discounted)) == 2 and settings.horizon.discount_rate:
        present, plain = (first, second) if discounted[0] else (second, first)
        lines.append(
            say(
                "Amounts of {present} are discounted to {year}; those of {plain} are not.",
                present=present.words.noun,
                plain=plain.words.noun,
                year=periods.years[0],
            )
        )
    measures = {total_of(periods, keys).measure for keys in own if keys and keys.resource}
    if limits := [part.label for part in periods.limits if part.amount.measure in measures]:
        lines.append(
            say(
                "The scenario's limits hold along the whole curve, so it omits the cost of meeting {limits}.",
                limits=short_list(dict.fromkeys(say('"{limit}"', limit=label) for label in limits)),
            )
        )
    return lines


def _accuracy(frontier: Frontier, first: _Aim, second: _Aim) -> str:
    if not frontier.error:
        return say(
            "The frontier is exact: it has {count} corners, and is straight between them.",
            count=len(frontier.plans),
        )
    segments = frontier.segments()
    return say(
        "The frontier is approximate: the search stopped at {count} corners, and slopes are means between "
        "them. No plan beats the line by more than {share} of its extent in both aims at once ({loss} of "
        "{first} and {gain} of {second}). A higher --time-limit or --max-points finds more.",
        count=len(frontier.plans),
        share=percent_text(frontier.error, 3),
        loss=first.amount(frontier.error * segments["loss"].sum()),
        gain=second.amount(frontier.error * segments["gain"].sum()),
        first=first.words.noun,
        second=second.words.noun,
    )


def _sheets(frontier: Frontier, first: _Aim, second: _Aim) -> list[Sheet]:
    corners, segments = frontier.corners(), frontier.segments()
    aims = {name: _Aim.of(frontier, name) for name in corners.columns}
    frame = corners.rename(columns={name: aim.heading(aim.words.heading) for name, aim in aims.items()})
    frame, (vertical, horizontal) = frame.rename_axis(say("Corner")), frame.columns[:2]
    note = " ".join(f"{name}: {aims[name].meaning}" for name in frontier.objectives if aims[name].meaning)
    if len(corners) == 1:
        return [Sheet(say("Frontier"), say("The best plan under both"), note, [Table("", frame)])]
    frame[say("Slope to the next corner")] = segments["slope"]
    if not frontier.exact:
        frame[say("Straight to the next")] = (segments["error"] == 0).astype(object)
    meaning = say(
        "The slope is the marginal cost: what objective {first} worsens by for each unit that {second} "
        "improves by.",
        first=frontier.objectives[0],
        second=frontier.objectives[1],
    )
    curve = _curve(say("The frontier"), horizontal, vertical)
    whole = Table("", frame, note=meaning, decimals_by="cell", charts=[curve])
    costs = _cost_sheet(segments, first, second)
    if len(corners) <= _IN_BRIEF:
        return [Sheet(say("Frontier"), say("The corners"), note, [whole]), costs]
    shown = _evenly_spaced(segments, _IN_BRIEF)
    outline = frame.iloc[shown].drop(columns=frame.columns[2 : len(aims)])
    brief = replace(whole, frame=outline, charts=[replace(curve, title=say("The frontier in outline"))])
    heading = say("{shown} of the {count} corners", shown=len(shown), count=len(corners))
    return [
        Sheet(say("Frontier"), heading, note, [brief]),
        costs,
        Sheet(say("Corners"), say("Every corner found"), note, [whole]),
    ]


def _evenly_spaced(segments: pd.DataFrame, most: int) -> Indices:
    """The numbers of at most so many corners, both ends among them, at even distances along the curve."""
    if len(segments) < most:
        return np.arange(len(segments) + 1)
    lengths = segments["loss"] / segments["loss"].sum() + segments["gain"] / segments["gain"].sum()
    along = np.cumsum([0, *lengths])
    return np.unique(np.abs(along[:, None] - np.linspace(0, along[-1], most)).argmin(axis=0))


def _cost_sheet(segments: pd.DataFrame, first: _Aim, second: _Aim) -> Sheet:
    """The marginal cost against what has been gained. Against emissions, it is the abatement cost curve."""
    shown = _evenly_spaced(segments, _ON_COST_CURVE)
    gained, lost = (np.cumsum([0, *segments[name]])[shown] for name in ("gain", "loss"))
    slopes, gained, lost = np.diff(lost) / np.diff(gained), gained[1:], lost[1:]
    noun = second.words.noun
    gain = second.heading(
        say("Saved: {aim}", aim=noun) if second.minimised else say("Gained: {aim}", aim=noun)
    )
    unit = say("{unit} per {other}", unit=first.unit, other=second.unit) if first.unit and second.unit else ""
    marginal, average = (
        f"{cost} ({unit})" if unit else cost for cost in (say("Marginal cost"), say("Average cost"))
    )
    share, total = say("Share of the way"), first.heading(say("Cost in {aim}", aim=first.words.noun))
    columns = {
        gain: gained,
        share: gained / gained[-1],
        total: lost,
        marginal: slopes,
        average: lost / gained,
    }
    frame = pd.DataFrame(columns, index=pd.Index(shown[1:], name=say("Corner")))
    # The last stretches can cost thousands of times the first, which would flatten all the rest.
    steep = bool(slopes.min() > 0 and slopes.max() > _STEEP * np.median(slopes))
    chart = replace(_curve(say("Marginal cost"), gain, marginal), log=steep)
    note = say(
        "Gains and costs are counted from the plan with the {first}. The marginal cost is the mean over "
        "the stretch since the row before.",
        first=first.words.aim,
    )
    table = Table("", frame, note=note, column_formats={share: "percent"}, decimals_by="cell", charts=[chart])
    return Sheet(say("Cost curve"), say("What each further step costs"), tables=[table])


def _curve(title: str, horizontal: str, vertical: str) -> Chart:
    return Chart(
        "scatter", title, columns=[vertical], x=horizontal, x_title=horizontal, y_title=vertical, joined=True
    )
