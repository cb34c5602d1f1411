"""What `make test-slow` runs, and so `make test` leaves out: a folder, a file or `file::test`.

`make test` should take under six minutes on two cores, installation included. List a test here
when it waits for a real timer, starts many processes, or has the browser go through variations.
"""

SLOW = [
    "bad_input",
    "browser/test_agent_form.py",
    "browser/test_analysis.py",
    "browser/test_board.py",
    "browser/test_connect_a_model.py",
    "browser/test_dialogs.py",
    "browser/test_diamond.py::"
    "test_an_operator_reads_the_resolution_and_merges_it_all_with_one_press",
    "browser/test_every_page.py",
    "browser/test_files.py",
    "browser/test_forms.py",
    "browser/test_hooks.py",
    "browser/test_import.py",
    "browser/test_inbox.py",
    "browser/test_keyboard.py",
    "browser/test_landing.py",
    "browser/test_large_pipelines.py",
    "browser/test_list.py",
    "browser/test_operations.py",
    "browser/test_outcomes.py",
    "browser/test_prompts.py",
    "browser/test_questions.py",
    "browser/test_readiness.py",
    "browser/test_references.py",
    "browser/test_review.py",
    "browser/test_rounds.py",
    "browser/test_runs.py",
    "browser/test_secret_pages.py",
    "browser/test_setting_up.py",
    "browser/test_sign_in.py",
    "browser/test_small_screens.py",
    "browser/test_task_page.py",
    "browser/test_tasks.py",
    "browser/test_together.py",
    "browser/test_triggers.py",
    "browser/test_trying.py",
    "browser/test_types.py::test_the_canvas_and_the_admin_build_their_forms_from_them",
    "browser/test_upgrade.py",
    "browser/test_versions.py",
    "browser/test_walkthrough.py",
    "cluster",
    "editor/test_backups.py",
    "editor/test_convergence.py",
    "editor/test_every_route.py::test_each_person_gets_what_is_theirs_and_changes_nothing_else",
    "editor/test_full_disk.py",
    "editor/test_pipeline_socket.py::test_losing_access_in_another_process_closes_the_socket",
    "editor/test_restored_plans.py",
    "editor/test_secrets_on_a_server.py",
    "editor/test_services.py::test_a_start_that_cannot_work_says_why",
    "editor/test_services.py::test_commands_that_start_together_migrate_once",
    "editor/test_services.py::"
    "test_without_redis_a_second_server_is_refused_until_the_first_has_died",
    "editor/test_socket_limits.py",
    "pipelines/agents/adapters/test_model.py",
    "pipelines/runs/test_on_a_server.py",
    "pipelines/triggers/test_on_a_server.py",
    "tasks/hooks/test_restart.py",
    "tasks/integrations/discord/test_with_a_server.py",
    "tasks/landing/test_seams.py",
    "tasks/landing/test_served.py",
    "tasks/orchestrator/test_with_services.py",
    "tasks/repositories/test_branches.py::"
    "test_a_clean_start_that_is_killed_at_any_git_command_loses_nothing",
    "tasks/repositories/test_conflicts.py::"
    "test_being_killed_at_any_git_command_neither_commits_markers_nor_drops_a_side",
]


def is_slow(path, test_name):
    """`path` is from the folder of the tests."""
    return any(str(each) in SLOW for each in (f"{path}::{test_name}", path, *path.parents))
