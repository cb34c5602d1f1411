format: 2
name: Parallel reviews
description: Three reviewers read a code change at the same time, and their findings become one report.
inputs: {change: text}
steps:
  - {id: fork, name: Review at once, step_type: fork, config: {join: join}, position: {x: 0, y: 128}}
  - id: bugs
    name: Find bugs
    step_type: agent
    role_id: example-assistant
    config:
      prompt: |-
        Review this change for bugs and missed cases. List what you find.

        {{ input.change }}
    position: {x: 272, y: 0}
  - id: security
    name: Check security
    step_type: agent
    role_id: example-assistant
    config:
      prompt: |-
        Review this change for ways to abuse it. List what you find.

        {{ input.change }}
    position: {x: 272, y: 128}
  - id: clarity
    name: Check clarity
    step_type: agent
    role_id: example-assistant
    config:
      prompt: |-
        Review this change for what is hard to read. List what you find.

        {{ input.change }}
    position: {x: 272, y: 256}
  - {id: join, name: All reviewed, step_type: join, position: {x: 544, y: 128}}
  - id: report
    name: Write the report
    step_type: agent
    role_id: example-assistant
    config:
      prompt: |-
        Merge these reviews into one short report, the most serious finding first.

        Bugs: {{ steps.bugs.output }}

        Security: {{ steps.security.output }}

        Clarity: {{ steps.clarity.output }}
    position: {x: 832, y: 128}
  - {id: done, name: Reported, step_type: terminal, position: {x: 1120, y: 128}}
edges:
  - {source_step_id: fork, target_step_id: bugs, condition: always}
  - {source_step_id: fork, target_step_id: security, condition: always}
  - {source_step_id: fork, target_step_id: clarity, condition: always}
  - {source_step_id: bugs, target_step_id: join, condition: always}
  - {source_step_id: security, target_step_id: join, condition: always}
  - {source_step_id: clarity, target_step_id: join, condition: always}
  - {source_step_id: join, target_step_id: report, condition: on_pass}
  - {source_step_id: report, target_step_id: done, condition: on_pass}
notes:
  - id: try-it
    position: {x: 0, y: -208}
    width: 608
    height: 128
    text: |-
      ### Try it
      1. Click *Find bugs*. If it needs an agent, press **Change the role**, then **Connect a model**.
      2. Press **Run** and paste a diff or a function.
      3. For a fourth reviewer, add a step between the fork and the join.
bundle:
  roles:
    # It has no agent, so the canvas asks for one.
    - {id: example-assistant, name: Assistant, instructions: Be clear and brief. Invent no facts.}
