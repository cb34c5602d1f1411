format: 2
name: Draft and approve
description: A model writes an announcement and revises it until it passes a check. You have the last word.
inputs: {facts: text, audience: {type: text, optional: true}}
steps:
  - id: write
    name: Write
    step_type: agent
    role_id: example-assistant
    config:
      prompt: |-
        Write an announcement of at most 120 words for {{ input.audience | default: "our customers" }}.
        Use only these facts:

        {{ input.facts }}
    position: {x: 0, y: 0}
  - id: check
    name: Check
    step_type: gate
    role_id: example-assistant
    config:
      criteria: |-
        It is in plain words, and claims nothing beyond these facts:

        {{ input.facts }}
      revise: {step: write, rounds: 3}
    position: {x: 304, y: 0}
  - id: approve
    name: Approve
    step_type: gate
    agent_id: person
    config:
      criteria: It can be published. If you reject it, say why, and it is written again.
      revise: {step: write, rounds: 2}
    position: {x: 608, y: 0}
  - {id: ready, name: Ready to publish, step_type: terminal, position: {x: 912, y: 0}}
  - id: dropped
    name: Dropped
    step_type: terminal_fail
    config: {failure_reason: "No draft was good enough. {{ feedback }}"}
    position: {x: 912, y: 176}
edges:
  - {source_step_id: write, target_step_id: check, condition: on_pass}
  - {source_step_id: check, target_step_id: approve, condition: on_pass}
  - {source_step_id: check, target_step_id: dropped, condition: on_fail}
  - {source_step_id: approve, target_step_id: ready, condition: on_pass}
  - {source_step_id: approve, target_step_id: dropped, condition: on_fail}
notes:
  - id: try-it
    position: {x: 0, y: -176}
    width: 608
    height: 128
    text: |-
      ### Try it
      1. Click *Write*. If it needs an agent, press **Change the role**, then **Connect a model**.
      2. Press **Run** and give a few facts, such as "Exports are twice as fast from Monday".
      3. At *Approve*, reject the draft with a reason, and watch it go back.
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
  roles:
    # It has no agent, so the canvas asks for one.
    - {id: example-assistant, name: Assistant, instructions: Be clear and brief. Invent no facts.}
