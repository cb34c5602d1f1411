"""Real git for tests, untouched by the configuration of whoever runs them."""

import os
import subprocess

ENVIRONMENT = {
    "PATH": os.environ["PATH"],
    "GIT_CONFIG_NOSYSTEM": "1",
    "GIT_OPTIONAL_LOCKS": "0",
    **{f"GIT_{role}_NAME": "operator" for role in ("AUTHOR", "COMMITTER")},
    **{f"GIT_{role}_EMAIL": "operator@localhost" for role in ("AUTHOR", "COMMITTER")},
}


def git(folder, *arguments):
    result = subprocess.run(
        ["git", *map(str, arguments)], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def commit_files(folder, files, message="Change files"):
    for name, text in files.items():
        (folder / name).write_text(text)
    git(folder, "add", "--all")
    git(folder, "commit", "--message", message)


def make_repository(folder, files=None):
    """A working copy with one commit on main."""
    folder.mkdir(parents=True)
    git(folder, "init", "--initial-branch=main", "--template=")
    commit_files(folder, files or {"README.md": "Hello\n"}, "Start")
    return folder


def files_on(folder, ref):
    return git(folder, "ls-tree", "-r", "--name-only", ref).splitlines()
