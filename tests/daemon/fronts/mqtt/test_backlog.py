from collections import Counter

from daemon.fronts.mqtt.backlog import MAX_BYTES, MAX_IN_FULL, MAX_WAITING, Backlog


def emptied(backlog):
    return [backlog.pop() for _ in range(len(backlog))]


def test_a_knobs_latest_value_wins_and_does_not_overtake():
    backlog = Backlog(counts := Counter())
    backlog.put("knob", 1, merge=True)
    backlog.put("scene", "chorus", merge=False)
    backlog.put("knob", 2, merge=True)
    assert emptied(backlog) == ["chorus", 2]
    assert counts == {"merged": 1}


def test_presses_all_count_until_it_is_full_and_even_then_the_last_arrives():
    backlog = Backlog(counts := Counter())
    for press in range(10_000):
        backlog.put("key", press, merge=False)
    assert backlog.put("panic", "panic", merge=False)
    assert emptied(backlog) == [*range(MAX_IN_FULL), 9999, "panic"]
    assert counts == {"dropped": 10_000 - MAX_IN_FULL - 1}


def test_it_is_bounded_in_number():
    backlog = Backlog(counts := Counter())
    for knob in range(MAX_WAITING + 5):
        backlog.put(knob, 0, merge=True)
    assert backlog.put(0, "newer", merge=True)
    assert (len(backlog), counts["dropped"]) == (MAX_WAITING, 5)


def test_large_payloads_are_bounded_and_do_not_shut_out_small_ones():
    backlog = Backlog(Counter())
    taken = [backlog.put("dump", "large", merge=False, size=MAX_BYTES // 4) for _ in range(6)]
    assert taken == [True] * 4 + [False] * 2
    assert backlog.put("panic", "small", merge=False, size=30)
    emptied(backlog)
    assert backlog.put("dump", "large", merge=False, size=MAX_BYTES)
