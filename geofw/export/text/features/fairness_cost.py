"""What fairness or floors cost in all, and what the worst served gain. Light to import."""

from geofw.export.text.features.fairness import fitted_scope, roughly
from geofw.export.text.formatting import figures
from geofw.export.text.goal import Summary, goal_of, rough


def sentences(summary: Summary) -> list[str]:
    plan, ordinary = summary["fairness_cost"]["plan"], summary["fairness_cost"]["ordinary"]
    settings, people = summary["settings"], goal_of(summary).people
    causes = ["fairness"] * bool(settings["fairness"]) + ["keeping to the floors"] * bool(settings["floor"])
    lost, yearly = ordinary["survival"] - plan["survival"], settings["incidents_per_year"]
    cost = f"about {rough(yearly * lost)} {people} a year" if yearly else ""
    cost = cost or f"about {figures(1000 * lost, 2)} {people} in 1,000 arrests"
    # Less than this is within the noise of the two searches.
    if lost <= max(1e-3 * (ordinary["survival"] - summary["survival_without"]), 0.005 / (yearly or 1e9)):
        cost = "next to nothing"
    return [
        f"{' and '.join(causes).capitalize()} cost{'s' * (len(causes) == 1)} {cost}"
        f"{fitted_scope(summary)}. For the tenth of "
        f"arrests in the worst-served areas, {goal_of(summary).name} is {roughly(plan['worst_tenth'], 2)}, "
        f"against {roughly(ordinary['worst_tenth'], 2)} in the usual plan, which counts all arrests alike."
    ]
