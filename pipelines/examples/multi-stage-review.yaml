format: 2
name: Multi-stage review
description: Code review, security review, then a vote. Nothing ships unless all three pass.
steps:
  - {id: build, name: Build, step_type: agent, role_id: developer}
  - {id: code-review, name: Code review, step_type: gate, role_id: reviewer, config: {criteria: The change is correct and tested.}}
  - {id: security-review, name: Security review, step_type: gate, role_id: security, config: {criteria: No input is trusted unchecked.}}
  - {id: vote, name: Board vote, step_type: council, council_id: review-board, config: {prompt: "Should this change ship?"}}
  - {id: ship, name: Ship, step_type: terminal}
  - {id: rejected, name: Rejected, step_type: terminal_fail, config: {failure_reason: A review failed.}}
edges:
  - {source_step_id: build, target_step_id: code-review, condition: on_pass}
  - {source_step_id: code-review, target_step_id: security-review, condition: on_review_pass}
  - {source_step_id: code-review, target_step_id: rejected, condition: on_review_fail}
  - {source_step_id: security-review, target_step_id: vote, condition: on_review_pass}
  - {source_step_id: security-review, target_step_id: rejected, condition: on_review_fail}
  - {source_step_id: vote, target_step_id: ship, condition: on_pass}
  - {source_step_id: vote, target_step_id: rejected, condition: on_fail}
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
    - id: security
      name: Security
      assigned_agent_id: person
      instructions: Look for ways in which the change could be abused.
  councils:
    - id: review-board
      name: Review board
      strategy: vote
      leader_role_id: reviewer
      member_role_ids: [developer, reviewer, security]
