"""Figures, times and measures in the words of a manager's page."""

from showup.reports.findings import Findings
from showup_model.clock import time_text
from showup_model.measures import Kind, kind_of
from showup_model.presentation.display import figure, percent

HEADINGS = {
    "mean_wait": "Average wait",
    "long_wait_share": "Share who wait over {threshold}",
    "idle": "Idle time a day",
    "break_delay": "Break starts late by",
    "end": "Average finish",
    "overtime_probability": "Chance of running over",
    "cost": "Overall cost (lower is better)",
}
_NOUNS = {
    "mean_wait": "the average wait",
    "long_wait_share": "the share of long waits",
    "idle": "the idle time",
    "break_delay": "the delay to breaks",
    "end": "the finish",
    "overtime_probability": "the chance of running over",
    "cost": "the cost",
}


class Phrases(Findings):
    """How the findings are named and written."""

    def _label(self, measure: str) -> str:
        if measure == "waits":
            return "Average wait of any one appointment"
        if measure not in HEADINGS:
            return self.comparison.wording.label(measure).capitalize()
        return HEADINGS[measure].format(threshold=self._duration(self.comparison.threshold))

    def _method(self) -> str:
        if not self._simulated:
            return "The comparison is exact for these assumptions."
        if self._simulated == self._measures:
            return "The comparison is simulated."
        *others, last = (_NOUNS[measure] for measure in self._simulated)
        listed = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        return f"In the comparison, {listed} simulated, and the rest is exact."

    @property
    def _simulated(self) -> list[str]:
        """The measures shown that are not exact."""
        return [m for m in self._measures if not self.comparison.is_exact(m)]

    @property
    def _measures(self) -> list[str]:
        applying = self.comparison.wording.measures()
        return [measure for measure in HEADINGS if measure in applying]

    def _text(self, name: str, measure: str) -> str:
        if measure == "overtime_probability" and self.scenario.close is None:
            return "(no closing time)"
        return self._formatted(measure, self.value(name, measure))

    def _formatted(self, measure: str, value: float) -> str:
        if kind_of(measure) in (Kind.SHARE, Kind.CHANCE):
            return percent(value)
        if measure == "end":
            return self._clock(value)
        return figure(value) if measure == "cost" else self._duration(value)

    def _clock(self, time: float) -> str:
        return (
            f"{time:.4g}" if self.proposed.start is None else time_text(time, self.proposed.start)
        )

    def _duration(self, value: float) -> str:
        return f"{value:.3g}" if self.proposed.start is None else f"{round(value, 1):g} min"
