from django.contrib.admin.utils import unquote
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from tasks.models import Task


def review_page(request: HttpRequest, object_id: str) -> HttpResponse:
    return redirect(get_object_or_404(Task, pk=unquote(object_id)))
