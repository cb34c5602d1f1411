"""Reads the board as a browser without scripts would."""

import html
import re

BOARD = "/admin/"


def groups_on(client, query=""):
    columns = client.get(BOARD + query).context["columns"]
    return {group.status: group for column in columns for group in column}


def ids_on(client, query=""):
    groups = groups_on(client, query).values()
    return [card.task.pk for group in groups for card in group.cards]


def markup_of(client, task):
    return re.search(
        rf'<article [^>]*id="card-{task.pk}".*?</article>', client.get(BOARD).text, re.S
    )[0]


def text_of(client, task):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup_of(client, task))).split())
