import html
import json
from urllib.parse import quote, quote_plus

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.agents.processes.output import Capture
from pipelines.agents.processes.redaction import Redactor

ODD = "k3y/with+odd=<'é😀\">&\\ %more"
PEM = "-----BEGIN KEY-----\nMIIEvQIBADANBg\nab\n-----END KEY-----\n"


@pytest.mark.parametrize(
    "spell",
    [
        str,
        quote,
        quote_plus,
        html.escape,
        lambda text: json.dumps(text)[1:-1],
        lambda text: json.dumps(text, ensure_ascii=False)[1:-1].replace("/", "\\/"),
        lambda text: json.dumps(text)[1:-1].replace("=", "\\u003D").replace("<", "\\u003c"),
    ],
)
@pytest.mark.parametrize("secret", [ODD, PEM.strip(), "\\" * 40])
def test_a_secret_is_hidden_however_it_is_escaped(secret, spell):
    assert Redactor([secret]).hide(f"<{spell(secret)}>").replace("[hidden]", "") == "<>"


def test_a_short_secret_is_hidden_only_as_a_whole_word():
    text = "pin=pin, spinning\\npin Bearer%20pin"
    assert (
        Redactor(["pin"]).hide(text) == "[hidden]=[hidden], spinning\\n[hidden] Bearer%20[hidden]"
    )


def test_the_lines_of_a_secret_are_hidden_singly_unless_they_are_commonplace():
    assert Redactor([PEM]).hide("MIIEvQIBADANBg ab") == "[hidden] ab"


def test_a_secret_that_begins_with_another_leaves_no_tail():
    assert Redactor(["abcdefgh", "abcdefgh-tail"]).hide("abcdefgh-tail") == "[hidden]"


SECRETS = [ODD, PEM, "user\npass"]
PIECES = [*SECRETS, quote(ODD), " ", "\n", " é ", "user\n", "k3y/ ", " " + "x" * 500 + " "]


@given(st.lists(st.sampled_from(PIECES), max_size=8), st.integers(1, 70))
def test_a_stream_in_any_chunks_reads_as_the_whole_does(pieces, size):
    raw, live = " ".join(pieces).encode(), []
    capture = Capture(10_000, SECRETS, live.append)
    for start in range(0, len(raw), size):
        capture.feed(raw[start : start + size])
    capture.feed(b"")
    assert "".join(live) == capture.text() == Redactor(SECRETS).hide(raw.decode())


@pytest.mark.parametrize("padding", range(0, 40, 3))
def test_no_part_of_a_secret_is_left_where_one_long_line_is_cut(padding):
    secret, live = "QWERTZUIOPASDFGHJKL", []
    capture = Capture(200, [secret], live.append)
    raw = (b"." * padding + secret.encode()) * 300
    for start in range(0, len(raw), 7):
        capture.feed(raw[start : start + 7])
    capture.finish()
    assert live
    assert not set(secret) & set(capture.text() + "".join(live))


def test_whole_lines_are_not_held_back():
    live = []
    Capture(1000, SECRETS, live.append).feed(b"working\nstill")
    assert live == ["working\n"]
