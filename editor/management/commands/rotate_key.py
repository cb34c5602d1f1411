from typing import Any

from django.conf import settings
from django.core.management import CommandError

from editor.management.base import DatabaseCommand
from editor.storage.backups import describe_unreadable_secrets
from pipelines.agents.actions import encrypt_secrets_again
from pipelines.agents.encryption import KeyFileError, add_key_to_file, key_file


class Command(DatabaseCommand):
    help = "Encrypt the stored secrets under a new key, even while Gateline runs."

    def handle(self, *args: Any, **options: Any) -> None:
        in_setting = bool(settings.GATELINE_ENCRYPTION_KEYS)
        try:
            if not in_setting:
                add_key_to_file()
            count = encrypt_secrets_again()
        except KeyFileError as error:
            raise CommandError(error) from error
        place = "GATELINE_ENCRYPTION_KEYS" if in_setting else key_file()
        self.stdout.write(f"Secrets now under the first key in {place}: {count}.")
        if notice := describe_unreadable_secrets():
            self.stdout.write(notice)
