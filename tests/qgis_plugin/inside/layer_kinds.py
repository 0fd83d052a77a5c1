"""The kinds of layer that QGIS shows and that no file holds as shown."""

import importlib
from pathlib import Path
from types import SimpleNamespace

from driver import PLUGIN, add, project
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QUrl, QVariant

EAST, NORTH = 1_757_000, 5_920_000  # Auckland, in EPSG:2193


def memory_layer(name, kind, fields, rows):
    layer = QgsVectorLayer(kind, name, "memory")
    layer.dataProvider().addAttributes([QgsField(*field) for field in fields])
    layer.updateFields()
    for shape, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(values)
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        assert layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer


def square(index):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    return f"POLYGON(({', '.join(f'{EAST + 500 * (index + x)} {NORTH + 500 * y}' for x, y in corners)}))"


def squares(name, extra=(), values=()):
    """Four squares in a row, with 1, 2, 3 and 4 arrests."""
    fields = [("code", QVariant.String), ("arrests", QVariant.Double), *extra]
    rows = [(square(index), f"0{index}", index + 1.0, *values) for index in range(4)]
    return memory_layer(name, "Polygon?crs=EPSG:2193", fields, rows)


def awkward_layer():
    """Its selected units have 10, 2 and 4 arrests in a virtual field, after an edit that is not saved."""
    extra = [("<b>note</b>", QVariant.String), ("--RATE <i>É</i>", QVariant.Int)]
    layer = add(squares("Ōtāhuhu <b>&amp; ../more", extra, ["<i>none</i>", 1]))
    layer.addExpressionField("arrests", QgsField("--rate <i>é</i>", QVariant.Double))
    layer.startEditing()
    layer.changeAttributeValue(1, 1, 10.0)
    layer.selectByIds([4, 1, 2])
    return layer


def joined():
    layer = add(squares("joined"))
    rows = [("", f"0{index}", 7 - index) for index in (3, 1, 0, 2)]
    table = add(memory_layer("counts", "None", [("code", QVariant.String), ("n", QVariant.Int)], rows))
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("code")
    join.setTargetFieldName("code")
    assert layer.addJoin(join)
    return layer, "counts_n"


def virtual():
    layer = squares("virtual")
    layer.addExpressionField("arrests / 8", QgsField("eighths", QVariant.Double))
    return layer, "eighths"


def filtered():
    layer = squares("filtered")
    assert layer.setSubsetString("arrests > 2")
    return layer, "arrests"


def edited():
    layer = squares("edited")
    layer.startEditing()
    layer.deleteFeature(1)
    feature = QgsFeature(layer.fields())
    feature.setAttributes(["09", 9.0])
    feature.setGeometry(QgsGeometry.fromWkt(square(4)))
    assert layer.addFeature(feature)
    return layer, "arrests"


def odd_fields():
    extra = [("fid", QVariant.Int), ("geom", QVariant.String), ("photo", QVariant.ByteArray)]
    extra += [("tags", QVariant.StringList), ("ARRESTS", QVariant.Double)]
    return squares("CON", extra, [7, "text", None, ["a"], 5.0]), "ARRESTS"


def curved():
    ring = f"{EAST} {NORTH} 3, {EAST + 500} {NORTH} 3, {EAST} {NORTH} 3"
    rows = [(f"CURVEPOLYGONZ(CIRCULARSTRINGZ({ring}))", 6.0)]
    return memory_layer("curved", "CurvePolygonZ?crs=EPSG:2193", [("n", QVariant.Double)], rows), "n"


def delimited(path):
    """No file states its CRS."""
    path.write_text(f"e;n;weight\n{EAST},5;{NORTH};1,5\n{EAST + 900};{NORTH + 100};2,5\n")
    source = f"{QUrl.fromLocalFile(str(path)).toEncoded().data().decode()}?delimiter=;&decimalPoint=,"
    return QgsVectorLayer(f"{source}&xField=e&yField=n", "delimited", "delimitedtext"), "weight"


def copies_of_each_kind(folder: Path):
    snapshot = importlib.import_module(f"{PLUGIN}.question.snapshot")
    folder.mkdir()
    kinds = {kind.__name__: kind() for kind in (joined, virtual, filtered, edited, odd_fields, curved)}
    kinds |= {name: delimited(folder / "arrêts.txt") for name in ("crs_of_layer", "crs_of_project")}
    kinds["crs_of_layer"][0].setCrs(QgsCoordinateReferenceSystem("EPSG:2193"))
    found = {}
    for name, (layer, field) in kinds.items():
        project().setCrs(QgsCoordinateReferenceSystem(f"EPSG:{2193 if name == 'crs_of_project' else 3857}"))
        taken = snapshot.of_layer(layer)
        path = snapshot.write(taken, folder / name, SimpleNamespace(is_cancelled=lambda: False))
        found[name] = {"path": path, "field": snapshot.copied_name(taken, field), "warnings": taken.warnings}
    return found
