"""QGIS 4 knows `Class.Enum.Member` only. QGIS 3 can tell which names are the older `Class.Member`."""

import ast
import enum
import importlib


def in_source(source):
    tree, classes = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis"):
            module = importlib.import_module(node.module)
            classes.update({name.asname or name.name: getattr(module, name.name) for name in node.names})
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in classes:
            value = getattr(classes[node.value.id], node.attr)
            if isinstance(value, enum.Enum) or (isinstance(value, int) and type(value) is not int):
                yield f"{node.value.id}.{node.attr}"


def unscoped_enums(folder):
    planted = "from qgis.PyQt.QtCore import Qt\nQt.PlainText, Qt.TextFormat.PlainText"
    paths = [path for path in folder.rglob("*.py") if "carried" not in path.relative_to(folder).parts]
    found = [name for path in paths for name in in_source(path.read_text(encoding="utf-8"))]
    return {"plugin": found, "planted": list(in_source(planted))}
