"""Uses the admin as a browser without scripts would."""

from html.parser import HTMLParser

from django.test import Client

from tasks.models import Task

LIST = "/admin/tasks/task/"


def signed_in(user):
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


class _Buttons(HTMLParser):
    def __init__(self):
        super().__init__()
        self.found = {}

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        if tag == "button" and attributes.get("name") == "event":
            self.found[attributes["value"]] = attributes


def buttons_on(client, url):
    """Each transition button's attributes, by event, in the page's order."""
    parser = _Buttons()
    parser.feed(client.get(url).text)
    return parser.found


def press(client, button, **fields):
    return client.post(button["formaction"], {"event": button["value"], **fields}, follow=True)


def messages_on(page):
    return [str(message) for message in page.context["messages"]]


def form_on(client, url):
    """What the edit form would send if it were saved untouched."""
    form = client.get(url).context["adminform"].form
    return {field.name: field.value() for field in form if field.value() not in (None, False)}


def status_of(task):
    return Task.objects.get(pk=task.pk).status
