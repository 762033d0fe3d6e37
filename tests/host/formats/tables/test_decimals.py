"""The fast path gives exactly Python's floats, or leaves the lines to the general parser."""

import random
import re

import numpy as np
import pytest

from ambula.formats.tables.parse.decimals import parse_decimals

SHORT_DECIMAL = re.compile(r"-?(?=.{1,8}$)(\d+\.?\d*|\.\d+)")


def random_cell(rng):
    digits = "".join(rng.choices("0123456789", k=rng.randint(1, 8)))
    point = rng.randint(0, len(digits))
    number = digits if len(digits) == 8 or rng.random() < 0.2 else f"{digits[:point]}.{digits[point:]}"
    return rng.choice(["", "-"]) + number


@pytest.mark.parametrize("separator", ",;\t ")
def test_short_decimals_are_read_to_the_last_bit(separator):
    rng = random.Random(1)
    rows = [[random_cell(rng) for _ in range(5)] for _ in range(4000)]
    text = "".join(separator.join(row) + "\n" for row in rows).encode()
    assert parse_decimals(text, separator, 5).tobytes() == np.array(rows).astype(float).tobytes()


def test_any_other_cell_is_left_to_the_general_parser():
    rng = random.Random(2)
    alphabet = "0123456789" * 3 + "..--" * 2 + '+e/:>n "\x0e\x1e\xae\xb5'
    taken = 0
    for _ in range(4000):
        cell = "".join(rng.choices(alphabet, k=rng.randint(0, 10)))
        values = parse_decimals(f"1.5,{cell},-2\n3,4,5\n".encode("latin-1"), ",", 3)
        assert (values is not None) == bool(SHORT_DECIMAL.fullmatch(cell)), cell
        if values is not None:
            taken += 1
            assert values.tolist() == [[1.5, float(cell), -2], [3, 4, 5]]
    assert taken > 500


@pytest.mark.parametrize("text", [b"", b"\n", b"1,2", b"1,2\n3", b"1,2,3\n4\n", b"1\n2\n", b"1,2\n\n3,4\n"])
def test_so_are_lines_of_another_width(text):
    assert parse_decimals(text, ",", 2) is None
