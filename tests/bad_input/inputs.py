"""Values that have broken servers, and ways to slip them into sound input."""

import copy
import os

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

# The suite is quick. GATELINE_TEST_EFFORT=50 tries fifty times as many examples.
EFFORT = int(os.environ.get("GATELINE_TEST_EFFORT", "1"))


def examples(count):
    return settings(
        max_examples=count * EFFORT,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def nested(depth):
    value = []
    for _ in range(depth):
        value = [value]
    return value


AWKWARD_TEXT = [
    *[
        "",
        " ",
        "\0",
        "a\0b",
        "\r\n",
        "%",
        "'\"<b>",
        "\\",
        "../..",
        "{{x}}",
        "😀",
        "\u2028",
        "x" * 300,
    ],
    *["0", "-1", "1.5", "²", "٣", "NaN", "1e999", "2147483648", "9" * 20, "9" * 5000, "a " * 1500],
    *["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "9999-12-31", "999999999d"],
    *["http://[", "//[", "idna", "hex", "utf-16", "null", "{}", "[NaN]", '{"a": "\\u0000"}'],
    *['{"a": "\\ud800"}', "[" * 2000, '{"a":' * 300 + "1" + "}" * 300],
]
AWKWARD_VALUES = [
    *AWKWARD_TEXT,
    *[None, True, 0, -1, 1.5, 2**31, 2**63 - 1, 2**63, -(2**63), 10**400, 1e300, float("nan")],
    *["\ud800", [], {}, [None], [[]], [{}], {"": {}}, {"\0": 1}, nested(33), nested(200)],
]

awkward_text = st.sampled_from(AWKWARD_TEXT) | st.text(max_size=8)
awkward_values = st.sampled_from(AWKWARD_VALUES) | st.text(max_size=8)


def places_in(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places_in(value[key], (*path, key))


@st.composite
def spoiled(draw, sound):
    """The JSON value with one part of it replaced or left out."""
    holder = {"it": copy.deepcopy(draw(sound))}
    *path, key = "it", *draw(st.sampled_from(list(places_in(holder["it"]))))
    parent = holder
    for each in path:
        parent = parent[each]
    if path and draw(st.integers(0, 5)) == 5:
        del parent[key]
    else:
        parent[key] = draw(awkward_values)
    return holder["it"]


_SCRAPS = [
    *(text.encode() for text in AWKWARD_TEXT),
    *(bytes([mark]) for mark in b"\"',;:\t\n\r[]{}#&*!|>?-\xff\xc3"),
    *[b"\xef\xbb\xbf", b"\xff\xfe", b"---\n", b"<<: ", b"&a ", b"*a", b"!!binary ", b"sep=;\n"],
    *[b"\\u0000", b"\\ud800", b".inf", b"~", b"0x" + b"f" * 5000, b"x" * 140_000],
]


@st.composite
def damaged(draw, sound):
    """The bytes with a few stretches overwritten."""
    raw = draw(sound)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(raw)))
        scrap = draw(st.sampled_from(_SCRAPS) | st.binary(max_size=4))
        raw = raw[:start] + scrap + raw[start + draw(st.integers(0, 12)) :]
    return raw
