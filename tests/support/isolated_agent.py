"""Runs one real agent program against the fake model, where nothing else can be reached.

`run_isolated` starts this module in a new network namespace with an empty environment.
"""

import fcntl
import os
import pickle
import shutil
import socket
import struct
import subprocess
import sys
from pathlib import Path

from pipelines.agents.adapters import AgentRequest, CannotRunError, adapter_for
from tests.support.fake_model import FakeModel

KEY = "not-a-real-key-0123456789"
_SIOCSIFFLAGS, _IFF_UP = 0x8914, 0x1


def run_isolated(agent_type, config, replies, *, home, path, **request):
    """Returns the output (or the CannotRunError) and the requests that the model received."""
    done = subprocess.run(
        [shutil.which("unshare"), "--map-root-user", "--net", sys.executable, "-m", __name__],
        input=pickle.dumps((agent_type, config, replies, request)),
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[2],
        env={"HOME": str(home), "PATH": str(path), "FAKE_KEY": KEY},
        check=True,
    )
    return pickle.loads(done.stdout)


def _bring_up_loopback():
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "the network is not isolated"
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))


def _point_at(agent_type, url):
    """The part of the config that sends the program to the fake."""
    if agent_type == "claude":
        return {"api_key_env": "FAKE_KEY", "env": {"ANTHROPIC_BASE_URL": url}}
    if agent_type == "codex":
        settings = Path.home() / ".codex" / "config.toml"
        settings.parent.mkdir()
        settings.write_text(f'openai_base_url = "{url}/v1"\n')
        return {"api_key_env": "FAKE_KEY"}
    os.environ["OPENAI_API_KEY"] = KEY
    return {"pass_env": ["OPENAI_API_KEY"], "env": {"OPENAI_API_BASE": f"{url}/v1"}}


def _main():
    _bring_up_loopback()
    agent_type, config, replies, request = pickle.load(sys.stdin.buffer)
    with FakeModel(*replies) as model:
        adapter = adapter_for(agent_type, {**config, **_point_at(agent_type, model.url)})
        try:
            outcome = adapter.run(AgentRequest(**request))
        except CannotRunError as error:
            outcome = error
    pickle.dump((outcome, model.requests), sys.stdout.buffer)


if __name__ == "__main__":
    _main()
