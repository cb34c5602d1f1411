"""Moves tasks with no one's help. The tick hands out agents; `jobs.carry_on` does the rest."""
