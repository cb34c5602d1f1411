from django.dispatch import Signal

#: With `record`, once a new agent, role, council, lambda, connection or secret is stored.
record_added = Signal()
#: With `record`, once an agent, lambda or connection names other secrets than it did.
secret_ids_changed = Signal()
