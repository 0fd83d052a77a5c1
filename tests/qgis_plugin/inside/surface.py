"""What saved models and scripts rely on: each algorithm's parameters and outputs, a fact to a line."""

from qgis.core import QgsApplication


def surface(settings):
    """`settings` is the plugin's table, which knows the value behind each label of an enum."""
    for algorithm in QgsApplication.processingRegistry().providerById("geofw").algorithms():
        for parameter in algorithm.parameterDefinitions():
            start = f"{algorithm.id()} {parameter.name()}"
            need = "optional" if parameter.flags() & parameter.Flag.FlagOptional else "required"
            default = parameter.defaultValue()
            stated = f" = {default:g}" if isinstance(default, (int, float)) else ""
            yield f"{start}: {need} {_kind(parameter)}{stated}"
            if parameter.type() == "enum":
                values = {label: value for value, label in settings[parameter.name()].choices.items()}
                yield from (f"{start} {at}: {values[label]}" for at, label in enumerate(parameter.options()))
        for output in algorithm.outputDefinitions():
            yield f"{algorithm.id()} -> {output.name()}: {output.type()}"


def _kind(parameter):
    if parameter.type() == "number":
        return "integer" if parameter.dataType() == parameter.Type.Integer else "number"
    if parameter.type() == "source":
        names = {0: "points", 1: "lines", 2: "polygons", 5: "any table"}
        return f"source of {' or '.join(sorted(names[int(kind)] for kind in parameter.dataTypes()))}"
    if parameter.type() == "field":
        return f"field of {parameter.parentLayerParameterName()}"
    return parameter.type()
