"""Vectors of LANES numbers for kernels, as LLVM's portable vector type.

numba's own vectoriser leaves table look-ups and short loops scalar, and the hot loops are made of those.
LLVM splits these vectors to fit any processor. They take + − × / with each other and with plain numbers.
Nothing here checks an index.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16
# The decorator hides the first argument, which a type checker cannot follow.
intrinsic: Callable[[Any], Any] = extending.intrinsic
_INT = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), LANES))


def _shuffle(builder: Any, left: Any, right: Any, picks: Any) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(picks)), list(picks)))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    empty = context.get_value_type(wanted)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, wanted.dtype), _INT(0))
    return _shuffle(builder, first, empty, [0] * LANES)


def _address(context: Any, builder: Any, array: Any, kind: Any, index: Any, target: Any) -> Any:
    """A pointer to `target` at an index of the flattened array."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), target.as_pointer())


def _lanewise(function: Any, build: Callable[..., Any], count: int) -> None:
    """Let kernels call `function` on vectors of one type, mixed with numbers."""

    def result(*kinds: Any) -> Vector | None:
        vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
        return vectors.pop() if len(vectors) == 1 and isinstance(next(iter(vectors)), Vector) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_as_vector(context, builder, *pair, signature.return_type) for pair in pairs))

    typers: dict[int, Any] = {
        1: lambda a: result(a),
        2: lambda a, b: result(a, b),
        4: lambda a, b, c, d: result(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[count])
    lower_builtin(function, Vector, *[types.Any] * (count - 1))(lower)
    if count == 2:
        lower_builtin(function, types.Number, Vector)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, vector: Any) -> Any:
        bits = 32 if vector.type.element == ir.FloatType() else 64
        kind = ir.FunctionType(vector.type, [vector.type])
        symbol, module = f"llvm.{name}.v{LANES}f{bits}", builder.module
        return builder.call(module.globals.get(symbol) or ir.Function(module, kind, symbol), [vector])

    return build


def sqrt(vector: Any) -> Any:
    """The square root of each lane."""


def whole(vector: Any) -> Any:
    """Each lane rounded towards 0."""


def if_at_most(vector: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `vector` ≤ `limit`, and `otherwise` in the rest."""


def minimum(left: Any, right: Any) -> Any:
    """The minimum in each lane."""


def maximum(left: Any, right: Any) -> Any:
    """The maximum in each lane."""


for _operators, _name in [
    ((operator.add, operator.iadd), "fadd"),
    ((operator.sub, operator.isub), "fsub"),
    ((operator.mul, operator.imul), "fmul"),
    ((operator.truediv,), "fdiv"),
]:
    for _operator in _operators:
        _lanewise(_operator, lambda b, x, y, name=_name: getattr(b, name)(x, y, flags=["contract"]), 2)
_lanewise(abs, _llvm("fabs"), 1)
_lanewise(sqrt, _llvm("sqrt"), 1)
_lanewise(whole, lambda b, x: b.sitofp(b.fptosi(x, ir.VectorType(_INT, LANES)), x.type), 1)
_lanewise(minimum, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y), 2)
_lanewise(maximum, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), 2)
_lanewise(if_at_most, lambda b, x, limit, yes, no: b.select(b.fcmp_ordered("<=", x, limit), yes, no), 4)


@intrinsic
def like(typing: Any, array: Any, value: Any) -> Any:
    """A number in every lane, or a vector converted, in the type of the array's items."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wanted = signature.return_type
        if not isinstance(value, Vector) or value == wanted:
            return _as_vector(context, builder, values[1], value, wanted)
        convert = builder.fpext if wanted.dtype == types.float64 else builder.fptrunc
        return convert(values[1], context.get_value_type(wanted))

    return Vector(array.dtype)(array, value), lower


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Row `row` of a contiguous array, taken as rows of LANES."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.mul(values[1], values[1].type(LANES))
        target = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, values[0], array, start, target), align=4)

    return Vector(array.dtype)(array, types.intp), lower


@intrinsic
def load_from(typing: Any, array: Any, start: Any) -> Any:
    """LANES items of a contiguous array, from any item on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, values[0], array, values[1], target), align=4)

    return Vector(array.dtype)(array, types.intp), lower


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    """Write row `row` of a contiguous array, taken as rows of LANES. An integer array truncates."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start, value = builder.mul(values[1], values[1].type(LANES)), values[2]
        if array.dtype != vector.dtype:
            value = builder.fptosi(value, ir.VectorType(_INT, LANES))
        builder.store(value, _address(context, builder, values[0], array, start, value.type), align=4)

    return (
        (types.void(array, types.intp, vector), lower)
        if array.dtype in (vector.dtype, types.uint32)
        else None
    )


def _across_lanes(combine: Callable[..., Any]) -> Any:
    """A function that folds a vector's lanes into one number."""

    def fold(typing: Any, vector: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            value = values[0]
            while (half := value.type.count // 2) >= 1:
                halves = (_shuffle(builder, value, value, range(start, start + half)) for start in (0, half))
                value = combine(builder, *halves)
            return builder.extract_element(value, _INT(0))

        return vector.dtype(vector), lower

    return intrinsic(fold)


total = _across_lanes(lambda b, x, y: b.fadd(x, y))
least = _across_lanes(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


def _pair_places(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Pointers to the pairs of items at `table[start + places[row, lane]]`."""
    (table, start, places, row), kinds = values[:4], signature.args
    pair = ir.VectorType(context.get_value_type(kinds[0].dtype), 2)
    first, pointers = builder.mul(row, row.type(LANES)), []
    for lane in range(LANES):
        place = _address(context, builder, places, kinds[2], builder.add(first, row.type(lane)), _INT)
        index = builder.add(start, builder.zext(builder.load(place), start.type))
        pointers.append(_address(context, builder, table, kinds[0], index, pair))
    return pointers


@intrinsic
def load_pairs(typing: Any, table: Any, start: Any, places: Any, row: Any) -> Any:
    """The items of the flattened table at `start + places[row, lane]`, and the items after them."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pieces = [
            builder.load(pointer, align=4) for pointer in _pair_places(context, builder, signature, values)
        ]
        while len(pieces) > 1:
            both = range(2 * pieces[0].type.count)
            pieces = [_shuffle(builder, pieces[k], pieces[k + 1], both) for k in range(0, len(pieces), 2)]
        columns = [_shuffle(builder, pieces[0], pieces[0], range(k, 2 * LANES, 2)) for k in range(2)]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(Vector(table.dtype), 2)(table, types.intp, places, types.intp), lower


@intrinsic
def add_pairs(typing: Any, table: Any, start: Any, places: Any, row: Any, first: Any, second: Any) -> Any:
    """Add two vectors to the pairs of items that `load_pairs` reads."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, pointer in enumerate(_pair_places(context, builder, signature, values)):
            pair = _shuffle(builder, values[4], values[5], [lane, LANES + lane])
            builder.store(builder.fadd(builder.load(pointer, align=4), pair), pointer, align=4)

    return types.void(table, types.intp, places, types.intp, first, second), lower
