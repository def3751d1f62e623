"""What a manager's page takes for granted."""

import numpy as np

from showup.reports.phrases import Phrases
from showup_model.presentation.display import printable


class Assumptions(Phrases):
    """The scenario, the costs and the method, in words."""

    def assumptions(self) -> list[str]:
        scenario = self.scenario
        laws = ", ".join(dict.fromkeys(law.name for law in scenario.distinct_laws))
        staff = (
            "One member of staff sees" if scenario.servers == 1 else f"{scenario.servers} staff see"
        )
        order = "booking" if scenario.queue == "appointment" else "arrival"
        noise = "; ".join(
            f"{name.replace('_', ' ')} {law}" for name, law in scenario.noise.sources().items()
        )
        return [
            f"{scenario.customers} are booked, and "
            f"{scenario.attendance / scenario.customers:.0%} of them come.",
            f"A visit takes {self._duration(scenario.mean_service)} on average ({laws} law"
            + (
                f", standard deviation {self._duration(scenario.laws[0].sd)})."
                if len(scenario.distinct_laws) == 1
                else "s, by customer)."
            ),
            f"{staff} them in order of {order}.",
            f"An ordinary day includes: {noise}."
            if noise
            else "On an ordinary day people are on time, and nothing interrupts the work.",
            "No closing time was given."
            if scenario.close is None
            else f"Closing time is {self._clock(scenario.close)}.",
            *self._walls(),
            self._costs(),
            f"{self._method()} The stresses are simulated on {self.replications:,} days, with "
            f"seed {self.seed}; their table has the exact figure where that is quick to get.",
        ]

    def _walls(self) -> list[str]:
        scenario, said = self.scenario, []
        if scenario.breaks:
            breaks = " and from ".join(b.describe(self.proposed.start) for b in scenario.breaks)
            said.append(
                f"Staff take a break from {breaks}. They first finish those who were booked before "
                "it, so running late shortens it. A break is neither idle nor paid."
            )
        if scenario.last_booking is not None:
            said.append(f"The proposal may book nobody after {self._clock(scenario.last_booking)}.")
        return said

    def _costs(self) -> str:
        costs, unit = self.costs, "time unit" if self.proposed.start is None else "minute"
        rates = costs.waiting_rates(self.scenario.in_order(self.proposed.order))
        waiting = f"{rates[0]:g} for each person waiting"
        if np.ptp(rates):
            by_type = dict.fromkeys(zip(self.types or [""] * len(rates), rates, strict=True))
            kinds = [kind for kind, _ in by_type]
            whose = "depending on who they are"
            if all(kinds) and len(set(kinds)) == len(kinds):
                whose = ", ".join(f"{printable(kind)} {rate:g}" for kind, rate in by_type)
            waiting = f"{rates.min():g} to {rates.max():g} for each person waiting ({whose})"
        said = f"A {unit} costs {waiting}, {costs.server:g} for each member of staff"
        if costs.overtime:
            said += f", and {costs.overtime:g} more in overtime"
            said += " or while a break is delayed" if self.scenario.breaks else ""
        if costs.squared_wait:
            said += (
                f". Each wait also costs {costs.squared_wait:g} times its square, so one long wait "
                "counts for more than two short ones"
            )
        return f"{said}."
