from array import array

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ambula.formats.unpacking import unpack_blocks
from ambula_node.dsp.packing import max_packed_bytes, pack_block, packing_scratch


def pack(block):
    rows, width = block.shape
    out = bytearray(b"\xff" * max_packed_bytes(rows, width))
    end = pack_block(array("h", block.ravel()), rows, width, out, 0, packing_scratch())
    return bytes(out[:end])


@st.composite
def blocks_of_one_width(draw):
    width = draw(st.integers(1, 16))
    chance = np.random.default_rng(draw(st.integers(0, 2**32)))
    blocks = []
    for rows in draw(st.lists(st.integers(1, 80), min_size=1, max_size=5)):
        reach = 1 << chance.integers(0, 17, width)
        walk = chance.integers(-reach, reach, (rows, width)).cumsum(axis=0)
        extremes = chance.choice([-32768, 32767], (rows, width))
        blocks.append(np.where(chance.random((rows, width)) < 0.02, extremes, walk).astype(np.int16))
    return blocks


@given(blocks_of_one_width())
def test_the_host_recovers_every_value(blocks):
    packed = [pack(block) for block in blocks]
    sizes = np.array([len(each) for each in packed])
    rows = np.array([len(block) for block in blocks])
    data = np.frombuffer(b"".join(packed), np.uint8)

    values = unpack_blocks(data, np.cumsum(sizes) - sizes, rows, blocks[0].shape[1])

    assert np.array_equal(values.T, np.vstack(blocks))


def test_the_layout_is_as_documented():
    # Guesses 100, 106, 105 miss by 4, -1, -5, which fold to 8, 1, 9: four bits each.
    assert pack(np.array([[100], [104], [105], [100]], np.int16)).hex() == "6400" + "04" + "1809"


def test_a_still_channel_costs_only_its_widths():
    assert len(pack(np.full((65, 6), 2048, np.int16))) == 6 * (2 + 4)


@given(st.binary(min_size=1, max_size=200), st.integers(1, 255), st.integers(1, 16))
def test_garbage_unpacks_to_the_stated_shape(data, rows, width):
    values = unpack_blocks(np.frombuffer(data, np.uint8), np.array([0]), np.array([rows]), width)
    assert values.shape == (width, rows)
