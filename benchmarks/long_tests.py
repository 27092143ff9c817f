"""The tests that take too long for CI: whole searches, killed workers and an install from git."""

import sys

import pytest


def main():
    sys.exit(pytest.main(["-n", "2", "--dist", "loadfile", "-m", "long"]))


if __name__ == "__main__":
    main()
