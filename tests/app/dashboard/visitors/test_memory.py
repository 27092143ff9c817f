import os
import platform
import subprocess
import sys

import pytest

from tests.app.dashboard.driver import ROOT

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")

# In a process of its own, since it changes the whole of one. What lives on is scattered, as in a server.
SCRIPT = """
import gc, psutil
from bayests_app.dashboard.visitors.memory import return_freed_memory

return_freed_memory()
before = psutil.Process().memory_info().rss
page = [b"x" * 50_000 for _ in range(2000)]
kept = page[::-100]
page.append(page)
del page
gc.collect()
print(psutil.Process().memory_info().rss - before)
"""


def test_memory_goes_back_to_the_system_whenever_the_garbage_is_collected():
    held = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, check=True).stdout
    assert int(held) < 10_000_000  # of 100 MB


@pytest.mark.parametrize(("given", "used"), [({}, "malloc"), ({"PYTHONMALLOC": "pymalloc"}, "pymalloc")])
def test_the_command_serves_under_the_system_allocator_unless_told_another(given, used):
    script = """
import os, bayests_app.cli as cli
cli._run = lambda arguments: print(os.environ["PYTHONMALLOC"], arguments.files)
cli.main()
"""
    others = {name: value for name, value in os.environ.items() if name != "PYTHONMALLOC"}
    command = [sys.executable, "-c", script, "serve", "a star.csv"]
    printed = subprocess.check_output(command, cwd=ROOT, env=others | given, text=True)
    assert printed == f"{used} ['a star.csv']\n"
