"""The report's catch advice: by hockey stick, by the rules without a model, and the closed loops."""

from collections.abc import Iterator
from functools import partial

from bayes_surplus.advice.catch_options import CatchAdvice
from bayes_surplus.advice.tables import advice_of
from bayes_surplus.management.result import ManagementSimulation
from bayes_surplus.management.tables import simulations_of
from bayes_surplus.report.document import Block, Caveat, Figure, Heading, Paragraph, Table, guarded
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.rule_advice import RuleAdvice
from bayes_surplus.settings.management import BASE

# The trajectories of more procedures than this do not fit on a page.
_MOST_ROWS = 5


def catch_advice_blocks(assessment: Assessment) -> Iterator[Block]:
    for name, advice in advice_of(assessment).catches.items():
        yield from guarded(f"The advice under {name}", partial(_hockey_stick, name, advice))
    for rule in assessment.rule_advice.values():
        yield from guarded(f"The {rule.rule} rule", partial(_rule, rule))


def _hockey_stick(name: str, advice: CatchAdvice) -> Iterator[Block]:
    yield Heading(advice.label)
    yield from map(Caveat, advice._projection._source._catch_only_note)
    yield Paragraph(f"{advice.sentence()} {advice._assumptions()}")
    caption = f"{advice.label}: catch options. Biomass is the median at the start of {advice.year + 1}."
    yield Table(caption, advice._cells())
    yield Figure(f"{name}_catch_advice", f"{advice.label}: the control rule and its advice.", advice.plot)


def _rule(advice: RuleAdvice) -> Iterator[Block]:
    yield Heading(f"The {advice.rule} rule")
    yield from map(Caveat, advice.caveats)
    yield Paragraph(f"{advice.sentence()} {advice.suitability}")
    yield Table(f"The factors of the {advice.rule} rule.", advice._cells())
    yield Figure(
        f"{advice.rule}_rule", f"The data behind each factor of the {advice.rule} rule.", advice.plot
    )


def management_blocks(assessment: Assessment) -> Iterator[Block]:
    simulations = simulations_of(assessment)
    yield from map(Caveat, simulations.omitted.values())
    for name, simulation in simulations.made.items():
        yield from guarded(f"The closed loop on {name}", partial(_simulation, name, simulation))


def _simulation(name: str, simulation: ManagementSimulation) -> Iterator[Block]:
    label, plot = simulation.label, simulation.plot
    yield Heading(f"With {label} as the truth")
    yield from map(Caveat, [*simulation._notes, *simulation._disagreements, *simulation._capping()])
    yield Paragraph(" ".join(simulation._assumptions()))
    yield Table(f"{label}: the procedures.", simulation._descriptions())
    yield from map(Paragraph, simulation._tuning_sentences())
    for trial in simulation._trials:
        where = "" if trial == BASE else f' in the trial "{trial}"'
        yield Table(
            f"{label}: performance{where}, with Monte Carlo errors in brackets.", simulation._cells(trial)
        )
    yield Figure(
        f"{name}_trade_off",
        f"{label}: trade-offs. Bars span the middle 80% of the replicates.",
        plot.trade_off,
    )
    yield Figure(
        f"{name}_management_trajectories",
        f"{label}: the stock under each procedure. The single replicates are the same in every row.",
        plot.trajectories,
        file_only=len(simulation._candidates) > _MOST_ROWS,
    )
    yield Figure(f"{name}_management_kobe", f"{label}: the Kobe quadrant by year.", plot.kobe_by_year)
