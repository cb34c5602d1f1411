"""Finds a Chromium for tests and benchmarks. Run as a module, it fetches one if need be."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
MISSING = "no Chromium was found: install one, or set GATELINE_TEST_CHROMIUM to its path"


def find_chromium(playwright):
    names = [os.environ.get("GATELINE_TEST_CHROMIUM"), "chromium", "chromium-browser"]
    for name in [*names, "google-chrome", playwright.chromium.executable_path]:
        if name and (path := shutil.which(name)):
            return Path(path)
    return None


def launch_chromium(playwright):
    path = find_chromium(playwright)
    return path and playwright.chromium.launch(executable_path=path, args=FLAGS)


if __name__ == "__main__":
    with sync_playwright() as playwright:
        found = find_chromium(playwright)
    fetch = [sys.executable, "-m", "playwright", "install", "chromium", "--no-shell"]
    if not found and subprocess.run(fetch, check=False).returncode:
        print(f"The browser tests will be skipped: {MISSING}.")
