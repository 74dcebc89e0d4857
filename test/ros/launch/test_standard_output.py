import subprocess
import sys

import pytest

COMMAND = """
import atexit, os
from shopfleet.files.atomic import write_atomically
from shopfleet.ros.launch.standard_output import reserve_standard_output

print("before")
reserve_standard_output()
reserve_standard_output()
atexit.register(os.write, 1, b"a late log line")
print("after")
write_atomically("/dev/stdout", "a run file")
"""


@pytest.mark.parametrize(("redirection", "errors"), [("", "a late log line"), ("2>&-", "")])
def test_only_what_python_prints_reaches_standard_output(redirection, errors):
    shell = ["sh", "-c", f'"$0" -c "$1" {redirection}', sys.executable, COMMAND]
    done = subprocess.run(shell, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "before\nafter\na run file", errors)
