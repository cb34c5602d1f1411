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


def write_files(folder, files):
    """Each value is text, bytes, or None to delete the file."""
    for name, content in files.items():
        (file := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if content is None:
            file.unlink()
        else:
            file.write_bytes(content.encode() if isinstance(content, str) else content)


def commit_files(folder, files, message="Change files"):
    write_files(folder, files)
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


def commits_with_markers(folder):
    """On any branch or other ref."""
    search = ("-m", "--no-patch", "--text", "-G^(<<<<<<<|>>>>>>>) ", "--format=%s")
    return git(folder, "log", "--glob=refs/*", *search).splitlines()
