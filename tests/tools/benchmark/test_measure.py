"""What is counted towards a command's cost."""

import os
import sys

import pytest

from vigne.tools.benchmark.measure import Command, Failure, measure

pytestmark = pytest.mark.skipif(os.name != "posix", reason="measuring needs wait4")


def python(code, output=os.devnull):
    return Command([sys.executable, "-S", "-c", code], output)


def test_the_peak_is_the_commands_own_and_adds_up_side_by_side(tmp_path):
    ballast, hungry = b"x" * (200 << 20), python("b'x' * (60 << 20)")
    assert 60 < measure([[hungry, hungry]], tmp_path, 1).peak_mib < 100 < len(ballast) >> 20
    assert 120 < measure([[python("")], [hungry, hungry]], tmp_path, 2).peak_mib < 200


def test_a_childs_cpu_time_counts(tmp_path):
    code = "import os, time\nif os.fork(): os.wait()\nelse:\n while time.process_time() < 0.2: pass"
    assert measure([[python(code)]], tmp_path, 1).cpu_seconds > 0.15


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
def test_a_command_is_held_to_its_cores(tmp_path):
    code = "import os; print(len(os.sched_getaffinity(0)), os.environ['OMP_NUM_THREADS'])"
    measure([[python(code, "out")]], tmp_path, 1)
    assert (tmp_path / "out").read_text() == "1 1\n"


def test_a_program_that_cannot_start_is_a_failure(tmp_path):
    with pytest.raises(Failure, match=r"absent could not be run.*No such file"):
        measure([[Command([tmp_path / "absent"])]], tmp_path, 1)
