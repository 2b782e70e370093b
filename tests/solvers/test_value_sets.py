import numpy as np
import pytest

from cirq_amplify.solvers import value_sets
from cirq_amplify.solvers.value_sets import Bitmap, Cubes, Difference
from cirq_amplify.support.value_sets import Intervals

SIZE = 8000
TABLE = np.random.default_rng(0).random(8192) < np.linspace(-0.1, 1.2, 8192)
TABLE[SIZE:] = False
MEMBERS = set(np.flatnonzero(TABLE).tolist())
REMOVED = {0, 3000, 3001, 7998, 7999}


def listed():
    return Intervals.of_values(MEMBERS, SIZE)


def packed():
    return Bitmap(np.packbits(TABLE, bitorder="little"), SIZE)


FORMS = {
    "values": (listed, MEMBERS),
    "table": (lambda: Intervals.of_table(TABLE[:SIZE]), MEMBERS),
    "bitmap": (packed, MEMBERS),
    "listed bitmap": (lambda: packed().listed(), MEMBERS),
    "cubes": (lambda: Cubes(list(listed().cubes()), SIZE), MEMBERS),
    "listed cubes": (lambda: Cubes(list(listed().cubes()), SIZE).listed(), MEMBERS),
    "opposite values": (lambda: ~listed(), set(range(SIZE)) - MEMBERS),
    "opposite bitmap": (lambda: ~packed(), set(range(SIZE)) - MEMBERS),
    "difference": (lambda: Difference(packed(), Intervals.of_values(REMOVED, SIZE)), MEMBERS - REMOVED),
    "common with few": (
        lambda: value_sets.intersection(packed(), Intervals.of_values(REMOVED, SIZE)),
        MEMBERS & REMOVED,
    ),
    "common with most": (
        lambda: value_sets.intersection(packed(), ~Intervals.of_values(REMOVED, SIZE)),
        MEMBERS - REMOVED,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_counts_ranks_and_selects_like_a_sorted_list(form):
    make, members = FORMS[form]
    values = make()
    assert values.count == len(members)
    for x in (0, 1, 3001, 4095, 4096, 4097, SIZE - 1):
        assert (x in values) == (x in members)
        assert values.rank(x + 1) == sum(member <= x for member in members)
    for member, expected in ((True, sorted(members)), (False, sorted(set(range(SIZE)) - members))):
        places = [*range(0, len(expected), 211), len(expected) - 1]
        assert [values.select(i, member) for i in places] == [expected[i] for i in places]


def test_a_difference_selects_every_value_around_the_removed_ones():
    values = Difference(Intervals([2, 9], 12), Intervals.of_values([0, 2, 4, 5, 8], 12))
    assert [values.select(i) for i in range(3)] == [3, 6, 7]
    assert [values.select(i, False) for i in range(9)] == [0, 1, 2, 4, 5, 8, 9, 10, 11]


def test_sets_work_past_64_bits():
    odd = Cubes([(1, 1)], 2**100)
    assert (odd.count, odd.select(2**98), odd.select(2**98, False)) == (2**99, 2**99 + 1, 2**99)
    assert (~Intervals([5, 2**99], 2**100)).select(6) == 2**99 + 1
