import pytest

from pfail.runs.sizing import Batcher, choose_block_size
from pfail.store.inventory import Span


@pytest.mark.parametrize("threads", [1, 32, 1000])
def test_tasks_cover_every_block_once_and_do_not_swamp_the_driver(threads):
    blocks, seconds = 1000 * threads, 0.2
    spans = (Span(k, k, k + 1) for k in range(blocks))
    tasks = list(Batcher(spans, blocks, seconds, lambda: threads))
    assert [span.block for task in tasks for span in task] == list(range(blocks))
    assert len(tasks) / (blocks * seconds / threads) < 100
    # Even the shorter ones, in the workers' last turn, come at no more than about 80 a second.
    last = tasks[-threads - 1]
    assert len(last) <= len(tasks[0]) / 2 and threads / (len(last) * seconds) <= 82


def test_a_block_is_short_small_and_not_one_of_too_many():
    assert choose_block_size(10**8, 3e-7, 52, 2, slow=False) * 52 <= 32 << 20
    assert 0.5 <= choose_block_size(10**5, 0.01, 52, 2, slow=False) * 0.01 <= 1
    assert 10**7 / choose_block_size(10**7, 0.01, 52, 2, slow=False) <= 4000
