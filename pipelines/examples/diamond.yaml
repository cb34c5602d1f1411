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
    - id: writer
      name: Writer
      assigned_agent_id: person
      instructions: Write clearly and briefly. If there is feedback, address every point of it.
