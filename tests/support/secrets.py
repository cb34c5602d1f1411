from pipelines.agents.actions import save_secret
from pipelines.agents.models import Secret

#: With characters that JSON, URLs and HTML each escape.
VALUE = "t0ken/with+odd=<chars>&more"


def make_secret(secret_id="token", value=VALUE):
    save_secret(None, secret := Secret(id=secret_id), value)
    return secret
