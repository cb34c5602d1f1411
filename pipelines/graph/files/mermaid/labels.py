"""What the words on a chart's arrows and last boxes mean."""

import re
import unicodedata

from ...kinds import Condition
from ...limits import MAX_ID_LENGTH

_YES = {
    "yes",
    "y",
    "true",
    "ja",
    "oui",
    "sí",
    "si",
    "sim",
    "да",
    "是",
    "はい",
    "예",
    "✅",
    "✓",
    "✔",
}
_NO = {"no", "n", "false", "nein", "non", "não", "нет", "否", "いいえ", "아니오", "❌", "✗", "✘"}
_PASS = re.compile(
    r"(on |if |all |tests? )*(pass(e[ds])?|ok(ay)?|success(ful)?|succeed(s|ed)|approved?"
    r"|accept(ed)?|valid|成功|通过)"
)
_FAIL = re.compile(
    r"(on |if |any |tests? )*(fail(s|ed|ure)?|errors?|reject(ed)?|den(y|ied)|invalid|retry|revise"
    r"|changes (requested|needed)|request changes|needs (changes|work|revision)|rework|try again"
    r"|not (ok|approved|valid)|失败|失敗|不通过)"
)
_ENDING = re.compile(
    r"\b(end|done|finish(ed)?|stop|exit|complet(ed?|ion)|success)\b|结束|完成|終了"
)
_BAD_ENDING = re.compile(r"\b(fail(ed|ure)?|error|reject(ed)?|abort(ed)?|denied|cancel+ed)\b|失败")
_START = re.compile(r"start|begin|开始|開始")
_REMARK = re.compile(r"[,:(]| - ")


def condition_of(label: str) -> Condition | None:
    """For "Yes", "✅ Passed" and "No, try again", but not for "No key"."""
    words = _words(_REMARK.split(label, maxsplit=1)[0]) or label.strip("\ufe0f ")
    if words in _YES or _PASS.fullmatch(words):
        return Condition.ON_PASS
    return Condition.ON_FAIL if words in _NO or _FAIL.fullmatch(words) else None


def is_no(label: str) -> bool:
    """Whether it is an answer, as opposed to a failure."""
    return _words(_REMARK.split(label, maxsplit=1)[0]) in _NO


def is_start(label: str) -> bool:
    """Whether a box only marks the beginning."""
    return bool(_START.fullmatch(_words(label)))


def is_ending(label: str) -> bool:
    """Whether a last box names how things ended, and no work."""
    words = _words(label)
    return bool(_ENDING.search(words) or _BAD_ENDING.search(words)) and words.count(" ") < 3


def is_bad_ending(label: str) -> bool:
    """Whether a last box stands for a failure."""
    return bool(_BAD_ENDING.search(_words(label)))


def as_id(text: str) -> str:
    """The nearest that an id can spell, with room for a suffix. It may be empty."""
    for sign, word in (("<=", "at most"), (">=", "at least"), ("<", "under"), (">", "over")):
        text = text.replace(sign, f" {word} ")
    letters = unicodedata.normalize("NFKD", text[:200]).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w-]+", "-", letters)[: MAX_ID_LENGTH - 8].strip("-")


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label[:200].lower()))
