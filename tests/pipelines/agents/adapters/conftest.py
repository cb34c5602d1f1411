import sys

import pytest


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """The only folder on PATH, so that no test can find an agent program of this machine."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("HOME", str(tmp_path))
    return folder


@pytest.fixture
def install(programs):
    """`install("claude", code)` puts a Python script on PATH under that name."""

    def write(name, code):
        script = programs / f"{name}.py"
        script.write_text(f"import json, os, pathlib, sys, time\n{code}")
        launcher = programs / name
        launcher.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "{script}" "$@"\n')
        launcher.chmod(0o755)

    return write
