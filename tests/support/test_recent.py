from cirq_amplify.support.recent import Recent


def test_the_value_unused_for_longest_makes_room():
    cache = Recent(count=2, room=100)
    cache.put("a", 1, size=1)
    cache.put("b", 2, size=1)
    cache.get("a")
    cache.put("c", 3, size=1)
    assert [cache.get(key) for key in "abc"] == [1, None, 3]


def test_sizes_stay_within_the_room():
    cache = Recent(count=9, room=10)
    for key, size in zip("abc", (4, 4, 6), strict=True):
        cache.put(key, size, size)
    assert [cache.get(key) for key in "abc"] == [None, 4, 6]
