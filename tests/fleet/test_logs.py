"""The ring buffers, with real writers."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from processes.framework.log_writer import BUFFERS, CAPACITY, LogWriter
from processes.framework.logs import LogReader, MemoryLog


@pytest.fixture
def writer(tmp_path):
    log = LogWriter(tmp_path, "com.example")
    yield log
    log.close()


@pytest.fixture
def reader(tmp_path):
    return LogReader(tmp_path)


def messages(records):
    return [record.message for record in records]


def test_records_come_back_in_time_order_across_buffers(writer, reader):
    writer.log("W", "Tag", "one")
    writer.event("am_proc_bound", 0, 12, None)
    writer.callback("com.example/.Main", "onCreate")
    writer.crash("AndroidRuntime", "two\nlines")
    writer.event("lone", 7)
    records = reader.read(BUFFERS)
    assert [(each.buffer, each.priority, each.tag, each.message) for each in records] == [
        ("main", "W", "Tag", "one"),
        ("events", "I", "am_proc_bound", "[0,12,NULL]"),
        ("calls", "I", "com.example/.Main", "onCreate"),
        ("crash", "E", "AndroidRuntime", "two\nlines"),
        ("events", "I", "lone", "7"),
    ]
    assert {(each.pid, each.tid) for each in records} == {(os.getpid(), threading.get_native_id())}


def test_a_cursor_gives_only_what_is_new_and_clear_only_what_was_named(writer, reader):
    writer.log("I", "T", "old")
    writer.event("kept", 1)
    cursor = reader.cursor()
    writer.log("I", "T", "new")
    assert messages(reader.read(BUFFERS, cursor)) == ["new"]
    reader.clear(["main"])
    writer.log("I", "T", "after")
    assert messages(reader.read(BUFFERS)) == ["1", "after"]


def test_any_text_stays_one_record(writer, reader):
    writer.log("I", "T\xff", "\xfd\xfe\xff\0\udcff")
    assert [(each.tag, each.message) for each in reader.read(["main"])] == [
        ("T\xff", "\xfd\xfe\xff\0\\udcff")
    ]


def test_a_long_message_is_split_and_loses_nothing(writer, reader):
    text = "".join(map(str, range(20_000)))
    writer.crash("T", text)
    assert "".join(messages(reader.read(["crash"]))) == text


def test_a_flood_of_spans_is_bounded_and_evicts_no_line_or_name(writer, reader, tmp_path):
    writer.log("I", "T", "line")
    for number in range(3 * CAPACITY["trace"] // 1000):
        writer.instant(f"{number:>1000}")
    assert (tmp_path / "trace.log").stat().st_blocks * 512 < 1.1 * CAPACITY["trace"]
    assert messages(reader.read(["main"])) == ["line"]
    process, thread, *instants = reader.read(["trace"])
    assert (process.tag, process.message, thread.tag) == ("process", "com.example", "thread")
    numbers = [int(each.message) for each in instants]
    assert numbers[0] > 0
    assert numbers == list(range(numbers[0], number + 1))


def test_a_span_has_its_start_length_and_thread_name(writer, reader):
    start = time.monotonic_ns()
    worker = threading.Thread(target=writer.span, args=("work", start), name="worker")
    worker.start()
    worker.join()
    _, thread, span = reader.read(["trace"])
    assert (thread.message, thread.tid) == ("worker", worker.native_id)
    assert span.time_ns == start
    assert 0 < span.duration_ns <= time.monotonic_ns() - start


def test_half_a_record_is_skipped_and_one_still_being_written_is_not_lost(writer, reader, tmp_path):
    path = tmp_path / "main.log"
    writer.log("I", "T", "whole")
    record = path.read_bytes()
    with path.open("ab", 0) as file:
        file.write(record[:-3])
        writer.log("I", "T", "next")
        file.write(record[:10])
        cursor = reader.cursor()
        assert messages(reader.read(["main"])) == ["whole", "next"]
        file.write(record[10:])
    assert messages(reader.read(["main"], cursor)) == ["whole"]


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGKILL])
def test_a_writer_that_is_stopped_or_killed_holds_nobody_up(writer, reader, tmp_path, number):
    program = (
        "import sys; from processes.framework.log_writer import LogWriter\n"
        "log = LogWriter(sys.argv[1], 'flood')\n"
        "while True: log.log('I', 'Flood', 'x' * 9000)"
    )
    with subprocess.Popen([sys.executable, "-c", program, tmp_path]) as flood:
        try:
            next(reader.follow(["main"]))
            flood.send_signal(number)
            os.waitid(os.P_PID, flood.pid, os.WEXITED | os.WSTOPPED | os.WNOWAIT)
            writer.log("I", "T", "mine")
            *others, last = reader.read(["main"])
        finally:
            flood.kill()
    assert last.message == "mine"
    assert set(messages(others)) == {"x" * 9000}


def test_follow_gives_the_backlog_then_news_until_it_is_stopped(writer, reader):
    stop, stopper = os.pipe()
    writer.log("I", "T", "old")
    records = reader.follow(["main"], stop)
    assert next(records).message == "old"
    writer.log("I", "T", "new")
    assert next(records).message == "new"
    os.close(stopper)
    assert list(records) == []
    os.close(stop)


def test_the_memory_log_keeps_order_while_its_clock_stands_still():
    log = MemoryLog(lambda: 5)
    log.recorder(2).log("I", "T", "before")
    cursor = log.cursor()
    log.recorder(9).event("z", 1, 2)
    log.recorder(3).callback("a/.A", "onCreate")
    assert [(each.pid, each.message) for each in log.read(BUFFERS, cursor)] == [
        (9, "[1,2]"),
        (3, "onCreate"),
    ]
    log.clear(["events", "calls"])
    assert messages(log.follow(BUFFERS)) == ["before"]


def test_the_last_event_of_a_tag_is_not_taken_from_a_name_or_a_message(writer, reader):
    assert reader.last_event("pool") is None
    writer.event("pool", 1)
    writer.event("pool", 2)
    writer.become("pool")
    writer.event("other", "pool")
    assert reader.last_event("pool").message == "2"


def test_an_event_keeps_percent_signs_and_tuples_as_text(writer, reader):
    writer.event("t", "100%s", (1, 2))
    writer.event("t", (3,))
    writer.event("t")
    assert messages(reader.read(["events"])) == ["[100%s,(1, 2)]", "(3,)", "[]"]
