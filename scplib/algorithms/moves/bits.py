"""Bit operations that numba lacks: on one 64-bit word, on 64 counts, and on blocks of 512 bits.

A block is a value like an integer, with |, & and ~. LLVM turns it into the widest vector
instructions that the processor has. A plain loop over so few words would not be vectorised.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from scplib.jit import inline

WORD = 64
BLOCK_WORDS = 8

_intrinsic: Any = intrinsic  # its first argument is for numba alone, which mypy cannot follow
_VECTOR = ir.VectorType(ir.IntType(WORD), BLOCK_WORDS)
_COUNTS = ir.VectorType(ir.IntType(32), WORD)


def bit_table(count: int, bits: int) -> np.ndarray:
    """`count` empty bitsets, each of whole blocks and aligned with the cache lines."""
    words = BLOCK_WORDS * -(-bits // (WORD * BLOCK_WORDS))
    memory = np.zeros(count * words + BLOCK_WORDS, np.uint64)
    skip = -memory.ctypes.data // memory.itemsize % BLOCK_WORDS
    return memory[skip : skip + count * words].reshape(count, words)


@inline
def flip_bit(table: np.ndarray, index: int, bit: int) -> None:
    table[index, np.uint64(bit) // np.uint64(WORD)] ^= np.uint64(1) << np.uint64(bit % WORD)


@inline
def append_ones(bits: np.uint64, word: int, positions: np.ndarray, count: int) -> int:
    """List the ones of a bitset's `word` after `count` positions. Returns the new count."""
    while bits:
        positions[count] = WORD * word + lowest_bit(bits)
        count += 1
        bits &= bits - np.uint64(1)
    return count


@_intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest one in a word that is not 0."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.cttz(
        args[0], cgutils.true_bit
    )


@_intrinsic
def largest_of_64(_: Any, counts: Any, first: Any) -> Any:
    """`max(counts[first : first + 64])`, for 32-bit counts."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        loaded = _load_counts(context, builder, signature, args)
        return _call(builder, "llvm.vector.reduce.smax", _COUNTS.element, loaded)

    return types.int32(counts, types.intp), generate


@_intrinsic
def at_least_of_64(_: Any, counts: Any, first: Any, least: Any) -> Any:
    """A word with a one for each of `counts[first : first + 64]` that is `least` or more."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = ir.Constant(_COUNTS, None)
        limits = builder.insert_element(zeros, args[2], _COUNTS.element(0))
        limits = builder.shuffle_vector(limits, zeros, zeros)
        loaded = _load_counts(context, builder, signature, args)
        return builder.bitcast(builder.icmp_signed(">=", loaded, limits), ir.IntType(WORD))

    return types.uint64(counts, types.intp, types.int32), generate


def _load_counts(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args, _COUNTS), align=4, typ=_COUNTS)


class _BlockType(types.Type):
    pass


_BLOCK = _BlockType("Block")
register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@_intrinsic
def empty_block(_: Any) -> Any:
    return _BLOCK(), lambda *_: ir.Constant(_VECTOR, None)


@_intrinsic
def load_block(_: Any, table: Any, index: Any, word: Any) -> Any:
    """The block that starts at `table[index, word]`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8, typ=_VECTOR)

    return _BLOCK(table, types.intp, types.intp), generate


@_intrinsic
def store_block(_: Any, table: Any, index: Any, word: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, signature, args), align=8)

    return types.void(table, types.intp, types.intp, _BLOCK), generate


@_intrinsic
def count_ones(_: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counts = _call(builder, "llvm.ctpop", _VECTOR, args[0])
        return _call(builder, "llvm.vector.reduce.add", _VECTOR.element, counts)

    return types.int64(_BLOCK), generate


@_intrinsic
def any_ones(_: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        by_word = builder.icmp_unsigned("!=", args[0], ir.Constant(_VECTOR, None))
        return cgutils.is_not_null(builder, builder.bitcast(by_word, ir.IntType(BLOCK_WORDS)))

    return types.boolean(_BLOCK), generate


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: Any = _VECTOR) -> Any:
    kind = signature.args[0]
    table = context.make_array(kind)(context, builder, args[0])
    index, checked = args[1 : 1 + kind.ndim], context.enable_boundscheck
    first = cgutils.get_item_pointer(context, builder, kind, table, index, boundscheck=checked)
    return builder.bitcast(first, vector.as_pointer())


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    full_name = f"{name}.v{vector.type.count}{vector.type.element}"
    shape = ir.FunctionType(result, [vector.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, full_name), [vector])


def _define(symbol: Any, instruction: str, operands: int) -> None:
    def of_one(a: Any) -> Any:
        return _BLOCK if a == _BLOCK else None

    def of_two(a: Any, b: Any) -> Any:
        return _BLOCK if a == b == _BLOCK else None

    type_callable(symbol)(lambda _: of_one if operands == 1 else of_two)
    lower_builtin(symbol, *[_BLOCK] * operands)(
        lambda _, builder, __, args: getattr(builder, instruction)(*args)
    )


_define(operator.or_, "or_", 2)
_define(operator.and_, "and_", 2)
_define(operator.invert, "not_", 1)
