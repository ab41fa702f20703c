import threading

import pytest

from pfail.evaluation.spare_cores import ahead, in_parts, spare_cores

PATIENCE = 60


def slices(count, fewest):
    seen = []
    in_parts(seen.append, count, fewest)
    return sorted((rows.start, rows.stop) for rows in seen)


@pytest.mark.parametrize(
    ("cores", "count", "expected"),
    [
        (1, 100, [(0, 100)]),
        (2, 15, [(0, 15)]),
        (3, 100, [(0, 33), (33, 66), (66, 100)]),
        (64, 25, [(0, 8), (8, 16), (16, 25)]),
    ],
)
def test_each_row_is_worked_once_in_parts_that_are_worth_a_thread(cores, count, expected):
    with spare_cores(lambda: cores):
        assert slices(count, 8) == expected
    assert slices(count, 8) == [(0, count)]


def test_the_parts_run_side_by_side_and_a_thread_s_error_reaches_the_caller():
    both = threading.Barrier(2, timeout=PATIENCE)

    def work(rows):
        both.wait()
        if rows.start:
            raise ZeroDivisionError

    with spare_cores(lambda: 2), pytest.raises(ZeroDivisionError):
        in_parts(work, 2, 1)


def test_the_cores_are_counted_only_if_they_are_needed():
    with spare_cores(lambda: 1 // 0):
        assert slices(3, 8) == [(0, 3)]


def test_work_ahead_begins_at_once_on_a_spare_core():
    begun = threading.Event()
    with spare_cores(lambda: 2):
        result = ahead(lambda: begun.set() or threading.get_ident())
        assert begun.wait(PATIENCE)
        assert result() != threading.get_ident()


@pytest.mark.parametrize("cores", [1, 2])
def test_work_ahead_is_done_once_and_raises_where_its_result_is_asked_for(cores):
    calls = []
    with spare_cores(lambda: cores):
        counted, faulty = ahead(lambda: calls.append(1) or len(calls)), ahead(lambda: 1 // 0)
        assert (counted(), counted()) == (1, 1)
        with pytest.raises(ZeroDivisionError):
            faulty()


def test_work_ahead_holds_its_core_until_it_is_done():
    go = threading.Event()
    with spare_cores(lambda: 2):
        result = ahead(lambda: go.wait(PATIENCE))
        assert slices(16, 8) == [(0, 16)]
        go.set()
        assert result()
        assert slices(16, 8) == [(0, 8), (8, 16)]
