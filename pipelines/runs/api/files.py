"""Listing and downloading the files that a run's programs have left."""

import asyncio
from collections.abc import AsyncIterator
from itertools import islice
from typing import BinaryIO

from django.core.handlers.asgi import ASGIRequest
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from pipelines.api.requests import validated
from pipelines.api.shapes import Shape
from pipelines.runs.api.permissions import CanView
from pipelines.runs.folders import list_files, open_file
from pipelines.runs.models import Run

FILES_A_PAGE = 200
BYTES_A_READ = 256 * 1024


class FileOptions(Shape):
    page = s.IntegerField(default=1, min_value=1, max_value=2**31 - 1)


class RunFileSerializer(Shape):
    path = s.CharField()
    size = s.IntegerField()
    modified_at = s.DateTimeField()
    url = s.CharField(help_text="Downloads it.")


class RunFilesSerializer(Shape):
    results = RunFileSerializer(many=True)
    next = s.CharField(allow_null=True)


class RunFilesView(APIView):
    queryset = Run.objects.only("top")
    permission_classes = [CanView]

    @extend_schema(
        operation_id="runs_files_list", parameters=[FileOptions], responses=RunFilesSerializer
    )
    def get(self, request: Request, id: str) -> Response:
        """The files in the run's folder, by path."""
        page = validated(FileOptions, request.query_params)["page"]
        files = list_files(self.queryset.find(id).root_id)
        found = list(islice(files, (page - 1) * FILES_A_PAGE, page * FILES_A_PAGE + 1))
        next_url = replace_query_param(request.build_absolute_uri(), "page", page + 1)
        listing = {
            "results": found[:FILES_A_PAGE],
            "next": next_url if len(found) > FILES_A_PAGE else None,
        }
        return Response(RunFilesSerializer(listing).data)


class RunFileView(APIView):
    queryset = Run.objects.only("top")
    permission_classes = [CanView]

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: str, path: str) -> FileResponse:
        """One file, always as a download."""
        try:
            file = open_file(self.queryset.find(id).root_id, path)
        except FileNotFoundError:
            raise NotFound("This run has no such file.") from None
        # Never the file's own type: a page or a script made by a step must not run as this site.
        response = FileResponse(
            file, as_attachment=True, filename=path, content_type="application/octet-stream"
        )
        if isinstance(request._request, ASGIRequest):  # or Django would read it all into memory
            response.streaming_content = _read(file, int(response["Content-Length"]))
        return response


async def _read(file: BinaryIO, size: int) -> AsyncIterator[bytes]:
    """No more than was announced, although a program may still be writing."""
    while block := await asyncio.to_thread(file.read, min(size, BYTES_A_READ)):
        size -= len(block)
        yield block
