"""Reading secrets, for the code that sends them where a trusted person said."""

from collections.abc import Iterable, Mapping

from pipelines.agents.encryption import KeyFileError, decrypt
from pipelines.agents.models import Secret
from pipelines.agents.processes import CannotRunError


class SecretUnavailableError(CannotRunError):
    """The secret does not exist, or cannot be decrypted here."""


def reveal(ids: Iterable[str]) -> dict[str, str]:
    """The values, by id. Raises SecretUnavailableError."""
    ids = list(ids)
    stored = Secret.objects.in_bulk(ids)
    return {secret_id: _value_of(secret_id, stored.get(secret_id)) for secret_id in ids}


def reveal_variables(variables: Mapping[str, str]) -> dict[str, str]:
    """Turns `{VARIABLE: id}` into `{VARIABLE: value}`. Raises SecretUnavailableError."""
    values = reveal(variables.values())
    return {name: values[secret_id] for name, secret_id in variables.items()}


def unreadable_secret_ids() -> list[str]:
    return [secret.id for secret in Secret.objects.all() if not secret.is_readable]


def _value_of(secret_id: str, secret: Secret | None) -> str:
    if secret is None:
        raise SecretUnavailableError(f"The secret '{secret_id}' does not exist.")
    try:
        value = decrypt(secret.ciphertext)
    except KeyFileError as error:
        raise SecretUnavailableError(f"The secret '{secret_id}' cannot be read. {error}") from error
    if value is None:
        raise SecretUnavailableError(
            f"The secret '{secret_id}' was stored under an encryption key that is not here. "
            "Enter its value again."
        )
    return value
