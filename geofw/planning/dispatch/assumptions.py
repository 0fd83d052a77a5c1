"""What a plan with public defibrillators takes for granted, in plain sentences."""

from geofw.inputs.service.opening_hours import DAY_HOURS
from geofw.planning.scenario.definition import Scenario

_TWO_CLOCKS = "from a collapse 1 minute before the call: CPR starts when anyone arrives, and"
DISPATCH_CURVES = {
    "demaio": "Survival follows De Maio and others (2003), from the call to the first defibrillator, so CPR "
    "alone counts for nothing. That curve describes whole services and may be about twice too high for "
    "single arrests, so it compares plans better than it forecasts",
    "valenzuela": f"Survival follows Valenzuela and others (1997), {_TWO_CLOCKS} the shock needs a "
    "defibrillator. That curve is for witnessed ventricular fibrillation alone, so it overstates the "
    "survival of all arrests",
    "larsen": f"Survival follows Larsen and others (1993), {_TWO_CLOCKS} the shock needs a defibrillator. "
    "Advanced care comes with the ambulance. That curve is for ventricular fibrillation alone, so it "
    "overstates the survival of all arrests",
    "table": "Survival follows your own curve, from the call to the first defibrillator, and is 0 after "
    "its end",
}
_RULES = {
    "split": "The nearest goes straight to the arrest, and all the others fetch one",
    "fetch": "All of them fetch one on the way",
    "direct": "All go straight to the arrest, and none fetches one",
}


def dispatch_assumptions(scenario: Scenario) -> list[str]:
    dispatch = scenario.dispatch
    if dispatch is None:
        return ["Only the nearest available volunteer counts. Bystanders and further volunteers add nothing."]
    sentences = [
        f"Volunteers carry no defibrillator, and all who are available set off. {_RULES[dispatch.rule]}."
    ]
    if dispatch.rule != "direct" or dispatch.bystander:
        sentences.append(
            "Whoever fetches takes the open defibrillator that gets them to the arrest soonest, and loses "
            f"{dispatch.aed_delay_min:g} min there. Every defibrillator works, and is found at once."
        )
    sentences.append(
        f"In {100 * dispatch.bystander:.3g}% of arrests someone at the scene goes for the nearest open "
        "defibrillator at the call, as fast as a volunteer, and gives no CPR until they are back."
        if dispatch.bystander
        else "Bystanders give no CPR and fetch nothing."
    )
    if dispatch.differs_at_night:
        sentences.append(
            f"Each defibrillator is open or shut for the whole day, {DAY_HOURS.start}:00 to "
            f"{DAY_HOURS.stop}:00, and for the whole night. {100 * scenario.response.day_share:.3g}% of "
            "arrests happen by day."
        )
    elif dispatch.defibrillators is not None and dispatch.defibrillators.by_night.all():
        sentences.append(
            "Every defibrillator can be reached at all hours. In real cities many are locked away at night."
        )
    return sentences
