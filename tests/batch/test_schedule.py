import random

from fastmcspp.batch.schedule import Schedule


def test_workers_keep_to_their_targets_and_then_help_each_other():
    schedule = Schedule("abaaacb")
    schedule.admit(7)
    assert [schedule.take(None), schedule.take(None)] == [0, 1]
    assert schedule.take(0) == 2
    assert [schedule.take(1), schedule.take(6), schedule.take(5)] == [6, 5, 3]
    assert not schedule.exhausted
    assert [schedule.take(2), schedule.take(3)] == [4, None]
    assert schedule.exhausted


def test_every_query_is_handed_out_once_and_only_when_admitted():
    rng = random.Random(1)
    schedule = Schedule([rng.randrange(9) for _ in range(500)])
    last, taken, admitted = [None] * 4, [], 0
    while not schedule.exhausted:
        worker = rng.randrange(4)
        query = schedule.take(last[worker])
        if query is None:
            assert sorted(taken) == list(range(admitted))
            admitted += rng.randrange(1, 30)
            schedule.admit(admitted)
        else:
            last[worker] = query
            taken.append(query)
    assert sorted(taken) == list(range(500))
