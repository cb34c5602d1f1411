format: 2
name: Gate review
description: A gate judges the work. If it fails, the work goes back to its writer with the feedback.
steps:
  - {id: write, name: Write, step_type: agent, role_id: developer}
  - id: review
    name: Review
    step_type: gate
    role_id: reviewer
    config: {criteria: Tests cover the change., revise: {step: write, rounds: 2}}
  - {id: approved, name: Approved, step_type: terminal}
  - {id: rejected, name: Rejected, step_type: terminal_fail, config: {failure_reason: It failed review three times.}}
edges:
  - {source_step_id: write, target_step_id: review, condition: on_pass}
  - {source_step_id: review, target_step_id: approved, condition: on_review_pass}
  - {source_step_id: review, target_step_id: rejected, condition: on_review_fail}
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
  roles:
    - id: developer
      name: Developer
      assigned_agent_id: person
      instructions: Make the smallest change that does the job, with tests.
    - id: reviewer
      name: Reviewer
      assigned_agent_id: person
      instructions: Judge the work against the criteria. If it fails, say exactly what to change.
