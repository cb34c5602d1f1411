"""Daphne, set up for Gateline. Importing this installs Twisted's reactor."""

import uvloop
from twisted.internet import asyncioreactor

# Before Daphne is imported and installs its own. An edit is written to every socket that watches,
# and asyncio's loop spends two more system calls on each of those writes.
asyncioreactor.install(uvloop.new_event_loop())
