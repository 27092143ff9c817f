import platform
import subprocess
import sys

import pytest

from tests.app.dashboard.driver import ROOT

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


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_memory_goes_back_to_the_system_whenever_the_garbage_is_collected():
    held = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, check=True).stdout
    assert int(held) < 10_000_000  # of 100 MB
