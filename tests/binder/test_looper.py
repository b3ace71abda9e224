import threading

import pytest

from binderlite import Handler, Looper


def run_out(looper):
    while looper.loop_once():
        pass


def test_messages_run_by_due_time_then_in_order():
    now, ran = [0.0], []
    looper = Looper(clock=lambda: now[0])
    handler = Handler(looper)
    handler.post_delayed(lambda: ran.append("late"), 200)
    handler.post_delayed(lambda: ran.append("soon"), 100)
    handler.post(lambda: ran.append("first"))
    handler.post(lambda: ran.append("second"))
    run_out(looper)
    assert ran == ["first", "second"]
    now[0] = 0.2
    run_out(looper)
    assert ran[2:] == ["soon", "late"]


def test_a_handler_takes_back_only_its_own_posts():
    looper, ran = Looper(), [1, 2, 3]
    mine, other = Handler(looper), Handler(looper)
    for handler in (mine, other, mine):
        handler.post(ran.pop)
    mine.remove_callbacks(ran.pop)
    run_out(looper)
    assert ran == [1, 2]


def test_idle_handlers_run_once_each_time_the_queue_empties():
    looper, ran = Looper(), []
    looper.add_idle_handler(lambda: ran.append("once"))
    looper.add_idle_handler(lambda: ran.append("kept") or True)
    for _ in range(2):
        Handler(looper).post(lambda: Handler(looper).post(lambda: ran.append("message")))
        run_out(looper)
    assert ran == ["message", "once", "kept", "message", "kept"]


def test_a_sleeping_loop_wakes_for_posts_timers_and_quit():
    looper, idle, seen = Looper(), threading.Event(), []
    looper.add_idle_handler(idle.set)
    thread = threading.Thread(target=looper.loop)
    thread.start()
    idle.wait()
    handler = Handler(looper)
    handler.post_delayed(seen.clear, float("inf"))
    handler.post(lambda: seen.append(Looper.my_looper()))
    handler.post_delayed(looper.quit, 1)
    thread.join()
    assert seen == [looper]
    assert not handler.post(seen.clear)


def test_an_exception_comes_out_of_the_loop():
    looper = Looper()
    Handler(looper).post(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        looper.loop()
