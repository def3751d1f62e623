"""Plots of the planner's questions."""

from matplotlib.axes import Axes

from showup.planning import NoShowCost
from showup.plots.style import BLUE, GREY, RED
from showup_model.display import figure


def draw_no_show_cost(result: NoShowCost, ax: Axes) -> None:
    columns = result.columns()
    labels = [label.replace(", ", ",\n") for label in columns["day"]]
    bars = ax.barh(labels, columns["cost"], height=0.6, color=[GREY, BLUE, RED])
    ax.bar_label(bars, [figure(cost) for cost in columns["cost"]], padding=4)
    ax.invert_yaxis()
    ax.margins(x=0.1)
    ax.set(title="What no-shows cost", xlabel="Expected cost of a day")
