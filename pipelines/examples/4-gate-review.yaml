name: Gate review
description: A gate judges the work. If it fails, its feedback reaches a revising step.
steps:
  - {id: write, name: Write, step_type: agent, role_id: developer}
  - {id: review, name: Review, step_type: gate, role_id: reviewer, config: {criteria: Tests cover the change.}}
  - {id: revise, name: Revise, step_type: agent, role_id: developer}
  - {id: review-again, name: Review again, step_type: gate, role_id: reviewer, config: {criteria: The feedback has been addressed.}}
  - {id: approved, name: Approved, step_type: terminal}
  - {id: rejected, name: Rejected, step_type: terminal_fail, config: {failure_reason: It failed review twice.}}
edges:
  - {source_step_id: write, target_step_id: review}
  - {source_step_id: review, target_step_id: approved, condition: on_review_pass}
  - {source_step_id: review, target_step_id: revise, condition: on_review_fail}
  - {source_step_id: revise, target_step_id: review-again}
  - {source_step_id: review-again, target_step_id: approved, condition: on_review_pass}
  - {source_step_id: review-again, target_step_id: rejected, condition: on_review_fail}
