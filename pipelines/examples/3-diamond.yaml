format: 2
name: Diamond
description: Two branches that meet again. A run takes one of them, never both.
steps:
  - {id: triage, name: Triage, step_type: gate, role_id: reviewer, config: {criteria: The request can be answered without changing code.}}
  - {id: answer, name: Answer it, step_type: agent, role_id: writer}
  - {id: build, name: Build it, step_type: agent, role_id: developer}
  - {id: reply, name: Write the reply, step_type: agent, role_id: writer, after: [answer, build]}
  - {id: done, name: Done, step_type: terminal}
edges:
  - {source_step_id: triage, target_step_id: answer, condition: on_pass}
  - {source_step_id: triage, target_step_id: build, condition: on_fail}
  - {source_step_id: reply, target_step_id: done, condition: on_pass}
