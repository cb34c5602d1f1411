"""Looking after the database as a whole: its schema, its backups and its size."""
