"""The product's settings in a throwaway data folder.

GATELINE_TEST_DATABASE_URL and GATELINE_TEST_REDIS_URL move the tests to PostgreSQL and Redis.
The product's own variables are dropped, so that tests can never touch a real installation.
"""

import atexit
import os
import shutil
import tempfile
import uuid

for _name in list(os.environ):
    if _name.startswith("GATELINE_") and not _name.startswith("GATELINE_TEST_"):
        del os.environ[_name]
for _name in ("DATABASE_URL", "REDIS_URL"):
    os.environ[_name] = os.environ.get(f"GATELINE_TEST_{_name}", "")
_own_name = f"gateline_test_{uuid.uuid4().hex[:12]}"  # so that runs can share the two servers
os.environ["GATELINE_REDIS_PREFIX"] = _own_name
os.environ["GATELINE_HOME"] = tempfile.mkdtemp(prefix="gateline-tests-")
atexit.register(shutil.rmtree, os.environ["GATELINE_HOME"], ignore_errors=True)

from editor.settings import *  # noqa: E402, F403
from editor.settings import DATABASES, GATELINE_HOME  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if DATABASES["default"]["ENGINE"] == "django.db.backends.sqlite3":
    # A file, not memory, so that threads lock it as they do in production.
    DATABASES["default"]["TEST"] = {"NAME": str(GATELINE_HOME / "test.sqlite3")}
else:
    DATABASES["default"]["TEST"] = {"NAME": _own_name, "TEMPLATE": "template0", "CHARSET": "UTF8"}
