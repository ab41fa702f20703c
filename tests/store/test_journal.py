import hashlib
import random

import pytest

from pfail.store import journal
from pfail.store.journal import Journal


def key(number):
    """Some end in zero bytes, which NumPy's strings drop."""
    return hashlib.sha256(str(number).encode()).digest()[: 14 + number % 3].ljust(16, b"\0")


def contents(book, numbers):
    places = book.find([key(number) for number in numbers])
    return [place and (book.content(place[0]), place[1]) for place in places]


@pytest.mark.parametrize("most_recent", [3, 10**6])
def test_it_behaves_as_a_dictionary_does(tmp_path, monkeypatch, most_recent):
    monkeypatch.setattr(journal, "_MOST_RECENT", most_recent)
    chance, expected, book = random.Random(1), {}, Journal(tmp_path)
    for step in range(120):
        numbers = chance.sample(range(40), chance.randint(1, 5))
        for number in numbers:
            expected.pop(number, None)
        if chance.random() < 0.25:
            book.withdraw([key(number) for number in numbers])
        else:
            book.append([key(number) for number in numbers], b"%d" % step)
            expected |= {number: (b"%d" % step, row) for row, number in enumerate(numbers)}
        book = Journal(tmp_path) if chance.random() < 0.1 else book
        assert contents(book, range(40)) == [expected.get(number) for number in range(40)]
    assert len(book) == len(expected)
    assert sum(book.latest_first(), []) == [key(number) for number in reversed(expected)]  # noqa: RUF017


def test_a_reader_sees_what_another_writer_adds_even_halfway_through_a_frame(tmp_path):
    reader, writer = Journal(tmp_path), Journal(tmp_path)
    writer.append([key(0)], b"first")
    writer.append([key(1), key(2)], b"second")
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for end in range(len(whole)):
        path.write_bytes(whole[:end])
        assert contents(reader, [2]) == [None]
    path.write_bytes(whole)
    assert contents(reader, [0, 2]) == [(b"first", 0), (b"second", 1)]


def test_any_flipped_bit_costs_one_frame_and_gives_no_wrong_content(tmp_path):
    writer = Journal(tmp_path)
    for number in range(3):
        writer.append([key(number)], b"content %d" % number)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :])
        found = [entry and entry[0] for entry in contents(Journal(tmp_path), range(3))]
        harmed = at // (len(whole) // 3)
        assert found == [None if n == harmed else b"content %d" % n for n in range(3)]


def test_a_write_that_failed_halfway_hides_no_later_one(tmp_path, monkeypatch):
    writer = Journal(tmp_path)
    writer.append([key(0)], b"first")
    (path,) = tmp_path.iterdir()

    def full(descriptor):
        path.write_bytes(path.read_bytes()[:-500])
        raise OSError("full")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr("os.fsync", full)
        writer.append([key(1)], bytes(1000))
    writer.append([key(2)], b"third")
    assert contents(Journal(tmp_path), range(3)) == [(b"first", 0), None, (b"third", 0)]
