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
