format: 2
name: Release note
description: Start here and press Run. A script finds typos, its feedback reaches a fixer, and you approve the result.
steps:
  - {id: draft, name: Draft, step_type: lambda, lambda_id: draft-note, position: {x: 0, y: 0}}
  - {id: check, name: Check spelling, step_type: lambda, lambda_id: spell-check, position: {x: 272, y: 0}}
  - id: fix
    name: Fix typos
    step_type: agent
    agent_id: typo-fixer
    config: {prompt: Make the changes that the feedback asks for.}
    position: {x: 544, y: 144}
  - id: approve
    name: Approve
    step_type: gate
    role_id: reviewer
    config: {criteria: The note is ready to publish.}
    position: {x: 816, y: 0}
  - {id: published, name: Published, step_type: terminal, position: {x: 1152, y: -64}}
  - id: rejected
    name: Rejected
    step_type: terminal_fail
    config: {failure_reason: The note was not approved.}
    position: {x: 1152, y: 80}
edges:
  - {source_step_id: draft, target_step_id: check, condition: on_pass}
  - {source_step_id: check, target_step_id: approve, condition: on_pass}
  - {source_step_id: check, target_step_id: fix, condition: on_fail}
  - {source_step_id: fix, target_step_id: approve, condition: on_pass}
  - {source_step_id: approve, target_step_id: published, condition: on_review_pass}
  - {source_step_id: approve, target_step_id: rejected, condition: on_review_fail}
