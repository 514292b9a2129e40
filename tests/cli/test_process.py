"""What only a real process shows: pipes, signals and the locale."""

import os
import signal
import subprocess
import sys
import threading

import pytest
from command_line import EXAMPLES, start
from workbooks import sheet_data, xlsx

from sparsefo import limits
from sparsefo.cli import progress
from sparsefo.cli.supervisor import supervised

FRIENDS = EXAMPLES / "friends.txt"
ENDLESS = " & ".join(f"{name} = {name}" for name in "abcdefghijklmn")
PATIENCE = 60


def test_data_on_standard_input_and_utf8_in_any_locale():
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    process = start("query", "-", 'E(x, "b")', env=plain, encoding="utf-8")
    assert process.communicate("é b\n", PATIENCE) == ("x\né\n", "")


def test_a_closed_pipe_is_no_error():
    with start("query", FRIENDS, ENDLESS) as process:
        assert process.stdout.readline().startswith("a,b,c")
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, "")


def test_a_closed_pipe_keeps_the_verdict():
    with start("check", FRIENDS, "false") as process:
        process.stdout.close()
        assert (process.wait(PATIENCE), process.stderr.read()) == (1, "")


def test_a_timeout_ends_a_load_that_blocks():
    with start("count", "-", "E(x, y)", "--timeout", "0.5") as process:
        assert process.wait(PATIENCE) == 3
        assert "the time limit was reached while" in process.stderr.read()


def test_a_program_that_holds_a_structure_to_its_end_exits_quietly():
    program = (
        "import gc, sys, sparsefo; friends = sparsefo.load(sys.argv[1]);"
        "sparsefo.count(friends, 'E(x, y) & E(y, z) & E(x, z)'); gc.freeze()"
    )
    process = subprocess.run(
        [sys.executable, "-c", program, FRIENDS], capture_output=True, text=True, timeout=PATIENCE
    )
    assert (process.returncode, process.stderr) == (0, "")


def heed_ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize(
    ("number", "said"), [(signal.SIGINT, "interrupted\n"), (signal.SIGTERM, "")]
)
def test_a_signal_ends_a_load_that_blocks_and_leaves_no_file(tmp_path, number, said):
    os.mkfifo(pipe := tmp_path / "edges")
    process = start(
        "check", pipe, "true", "--report", tmp_path / "out.html", preexec_fn=heed_ctrl_c
    )
    with open(pipe, "w"):  # Returns once the command has opened the other end.
        process.send_signal(number)
        assert process.communicate(timeout=PATIENCE) == ("", said)
    assert process.returncode == 128 + number
    assert list(tmp_path.iterdir()) == [pipe]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_a_killed_command_takes_its_workbook_reader_along(tmp_path):
    """The stand-in for the library holds a pipe open, kills the command, and waits for good."""
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "python_calamine.py").write_text(
        f"import os, signal\nheld = open({str(pipe)!r}, 'w')\n"
        "signal.alarm(60)\nsignal.signal(signal.SIGALRM, lambda *_: held.write('alive'))\n"
        "os.kill(os.getppid(), signal.SIGKILL)\nsignal.pause()\nheld.flush()"
    )
    (book := tmp_path / "b.xlsx").write_bytes(xlsx(sheet_data({"A1": 1})))
    path = os.pathsep.join([str(tmp_path), *sys.path])
    command = [sys.executable, "-m", "sparsefo", "info", book]
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": path}):
        assert pipe.read_text() == ""


def test_the_supervisor_ignores_a_budget_of_the_work(monkeypatch):
    polls = threading.Semaphore(0)
    monkeypatch.setattr(progress, "draw", polls.release)

    def overspend():
        with limits.budgeted(0):
            limits.current().add_steps(1)
            return all(polls.acquire(timeout=PATIENCE) for _ in range(3))

    with limits.limited(limits.make_control()):
        assert supervised(overspend)
