"""Words the assumptions on the manager's page: the day, the costs and the method."""

from collections.abc import Collection

import numpy as np

from showup.fitting.ranges import RESAMPLES
from showup.reports.recommendation import Recommendation
from showup.reports.words import Words, listed
from showup_model import Interruptions, Noise, Result, Scenario
from showup_model.notes import Code
from showup_model.presentation.display import printable

# The measures that the page sets side by side, as a sentence names them.
COMPARED = {
    "mean_wait": "the average wait",
    "long_wait_share": "the share of long waits",
    "idle": "the idle time",
    "break_delay": "the delay to breaks",
    "end": "the finish",
    "overtime_probability": "the chance of running over",
    "cost": "the cost",
}


def assumptions(advice: Recommendation) -> list[str]:
    scenario, words = advice.scenario, advice.words
    staff = "One member of staff sees" if scenario.servers == 1 else f"{scenario.servers} staff see"
    noise = noise_phrases(scenario.noise, words).values()
    said = [
        f"Of those booked, {show_rate(scenario):.0%} come.",
        _visits(scenario, words),
        f"{staff} them in order of {queue_order(scenario)}.",
        f"On an ordinary day, {'; '.join(noise)}."
        if noise
        else "On an ordinary day people are on time, and nothing interrupts the work.",
        "No closing time was given."
        if scenario.close is None
        else f"Closing time is {words.clock(scenario.close)}.",
    ]
    if scenario.breaks:
        breaks = " and from ".join(planned.describe(words.start) for planned in scenario.breaks)
        said += [
            f"Staff take a break from {breaks}.",
            "Staff first finish those who were booked before a break, so running late shortens it. "
            "A break is neither idle nor paid, and a delay to it counts as time past closing.",
        ]
    if scenario.last_booking is not None:
        said.append(f"The proposal may book nobody after {words.clock(scenario.last_booking)}.")
    if words.start is None:
        said.append("Times count from the opening, in the same unit as the length of a visit.")
    return [*said, _costs(advice)]


def method(advice: Recommendation) -> list[str]:
    """How the figures and the proposed times were found."""
    applying = compared(advice)
    simulated = [COMPARED[m] for m in applying if not advice.comparison.is_exact(m)]
    said = ["The figures are predictions from the assumptions, and real days may differ."]
    if simulated:
        which = "the figures" if len(simulated) == len(applying) else listed(simulated)
        said.append(
            f"A simulation of {advice.replications:,} days, with seed {advice.seed}, gave {which}. "
            "That adds an error of chance."
        )
        said += advice.comparison.notes
    else:
        said.append("Those for an ordinary day were calculated by formula.")
    if advice.uncertainty:
        said.append(
            f"For the ranges, the log was resampled and fitted again {RESAMPLES} times, and each "
            f"fit was simulated, with seed {advice.uncertainty.seed}."
        )
    if advice.unproven:
        said.append("The proposed times are the best that a search found. Better may exist.")
    return said


def command_notes(advice: Recommendation, result: Result, said: Collection[str]) -> list[str]:
    """The notes that the command printed, without those that the page has `said` already."""
    notes = [note for note in result.notes if note not in said]
    if not any(note.code is Code.FOR_COMPARISON for note in notes):
        return [*notes]
    rate = waiting_rate(advice)
    unit = cost_unit(advice) + (f", at {rate:g} for each" if rate != 1 else "")
    pay = " Unlike the rest of the page, they include staff time spent on visits."
    return [*notes, f"Costs in these notes are in {unit}." + (pay if advice.costs.server else "")]


def compared(advice: Recommendation) -> list[str]:
    """Those of the compared measures that apply to this day."""
    applying = advice.comparison.wording.measures()
    return [measure for measure in COMPARED if measure in applying]


def noise_phrases(noise: Noise, words: Words, *, on_top: bool = False) -> dict[str, str]:
    """A clause for each source of noise that is present, by its name.

    `on_top` says that the day has each of these sources once already.
    """
    said, further = {}, "a further " if on_top else ""
    if law := noise.offset:
        when = f"{further}{words.duration(abs(law.mean))} {'early' if law.mean < 0 else 'late'}"
        spread = f", give or take {words.duration(law.sd)}" if law.sd else ""
        unmoved = "when they usually do" if on_top else "on time"
        said["offset"] = f"people arrive {when if law.mean else unmoved}{spread}"
    if law := noise.late_start:
        late = words.duration(law.excess(np.zeros(1))[0])  # An early start counts as none.
        said["late_start"] = f"work starts {further}{late} late{' on average' if law.sd else ''}"
    if count := noise.walk_ins:
        said["walk_ins"] = (
            f"{count:.3g} {'person walks' if count == 1 else 'people walk'} in unbooked"
        )
    if away := noise.turnover:
        said["turnover"] = f"turnover takes {further}{_pause(away, words)}"
    if away := noise.interruptions:
        said["interruptions"] = f"staff lose {further}{_pause(away, words)}"
    if correlation := noise.show_correlation:
        said["show_correlation"] = f"no-shows cluster on some days (correlation {correlation:.2g})"
    if law := noise.pace:
        parts = [longer_visits(law.mean)] if round(law.mean, 2) != 1 else []
        if law.sd:
            parts.append(f"whole days run fast or slow, by about {law.sd / law.mean:.0%}")
        said["pace"] = " and ".join(parts) or "visits take about as long as stated"
        if on_top:
            said["pace"] += ", on top of the usual changes of pace"
    if noise.extra:
        said["extra"] = listed([*noise_phrases(noise.extra, words, on_top=True).values()])
    unworded = {name: source for name, source in noise.sources().items() if name not in said}
    return said | {name: f"there is {name} ({source})" for name, source in unworded.items()}


def _pause(away: Interruptions, words: Words) -> str:
    visits = "each visit" if away.probability == 1 else f"{away.probability:.0%} of visits"
    length = words.duration(away.duration.mean) + (" on average" if away.duration.sd else "")
    return f"{length} after {visits}"


def longer_visits(factor: float) -> str:
    return f"visits are {abs(factor - 1):.0%} {'longer' if factor > 1 else 'shorter'}"


def show_rate(scenario: Scenario) -> float:
    return scenario.attendance / scenario.customers


def queue_order(scenario: Scenario) -> str:
    return "booking" if scenario.queue == "appointment" else "arrival"


def waiting_rate(advice: Recommendation) -> float:
    """The cost of a minute of waiting, which the page uses as its unit of cost.

    It is 1 if the customers' rates differ or are 0.
    """
    rates = advice.costs.waiting_rates(advice.scenario)
    return 1.0 if np.ptp(rates) else float(rates[0]) or 1.0


def cost_unit(advice: Recommendation) -> str:
    unit = "time units" if advice.words.start is None else "minutes"
    return f"{unit} of waiting" if advice.costs.mean_waiting else "points"


def _visits(scenario: Scenario, words: Words) -> str:
    laws = scenario.distinct_laws
    average = f"A visit takes {words.duration(scenario.mean_service)}"
    if len(laws) > 1:
        means = [law.mean for law in laws]
        spread = f" ({words.durations(min(means), max(means))})" if np.ptp(means) else ""
        return f"{average} on average, depending on the booking{spread}."
    if not laws[0].sd:
        return f"{average}, always."
    shape = "as recorded" if laws[0].atoms else f"in {laws[0].name} form"
    return (
        f"{average} on average, give or take {words.duration(laws[0].sd)} (the standard "
        f"deviation, with lengths spread {shape})."
    )


def _costs(advice: Recommendation) -> str:
    costs, base = advice.costs, waiting_rate(advice)
    unit = "time unit" if advice.words.start is None else "minute"
    rates = costs.waiting_rates(advice.scenario.in_order(advice.proposed.order)) / base
    waiting = f"{rates[0]:.3g} for each person waiting"
    if np.ptp(rates):
        by_type = dict.fromkeys(zip(advice.types or [""] * len(rates), rates, strict=True))
        kinds = [kind for kind, _ in by_type]
        whose = "depending on who they are"
        if all(kinds) and len(set(kinds)) == len(kinds):
            whose = ", ".join(f"{printable(kind)} {rate:g}" for kind, rate in by_type)
        waiting = f"{rates.min():g} to {rates.max():g} for each person waiting ({whose})"
    said = (
        "The cost is not money. It adds up waiting and staff time, in "
        f"{cost_unit(advice)}: a {unit} counts {waiting}, and {costs.server / base:.3g} for each "
        "member of staff who is between visits. Time spent on visits is left out, since no "
        "template changes it."
    )
    if costs.overtime:
        said += f" A {unit} past closing counts {costs.overtime / base:.3g} more."
    if costs.squared_wait:
        said += (
            f" Each wait also counts {costs.squared_wait / base:.3g} times its square, so one long "
            "wait weighs more than two short ones."
        )
    return said
