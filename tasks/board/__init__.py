"""The admin's front page: every task by status."""
