format: 2
name: Pass/fail branching
description: One edge for each outcome, so that a failure ends the run with a reason.
steps:
  - {id: fix, name: Fix the bug, step_type: agent, role_id: developer, config: {prompt: Fix the bug that the input describes.}}
  - {id: notes, name: Write release notes, step_type: agent, role_id: writer, config: {prompt: Describe the fix for users.}}
  - {id: fixed, name: Fixed, step_type: terminal}
  - {id: gave-up, name: Gave up, step_type: terminal_fail, config: {failure_reason: The bug could not be fixed.}}
edges:
  - {source_step_id: fix, target_step_id: notes, condition: on_pass}
  - {source_step_id: fix, target_step_id: gave-up, condition: on_fail}
  - {source_step_id: notes, target_step_id: fixed, condition: on_pass}
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
  roles:
    - id: developer
      name: Developer
      assigned_agent_id: person
      instructions: Make the smallest change that does the job, with tests.
    - id: writer
      name: Writer
      assigned_agent_id: person
      instructions: Write clearly and briefly. If there is feedback, address every point of it.
