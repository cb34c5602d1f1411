format: 2
name: Ticket triage
description: Sorts a support ticket, drafts and checks a reply, has you approve it, and posts it.
inputs: {subject: text, body: text}
steps:
  - id: sort
    name: Sort
    step_type: agent
    role_id: example-support
    config:
      prompt: |-
        Sort this support ticket.

        {{ input.subject }}
        {{ input.body }}
      outcomes: [bug, billing, other]
    position: {x: 0, y: 0}
  - id: draft
    name: Draft a reply
    step_type: agent
    role_id: example-support
    config:
      prompt: |-
        Write a short, friendly reply to this {{ steps.sort.outcome }} report.

        {{ input.body }}
    position: {x: 336, y: 0}
  - id: check
    name: Check
    step_type: gate
    role_id: example-support
    config:
      criteria: The reply is polite, and promises no date.
      revise: {step: draft, rounds: 3}
    position: {x: 640, y: 0}
  - id: approve
    name: Approve
    step_type: gate
    role_id: reviewer
    config: {criteria: The reply can go to the customer.}
    position: {x: 944, y: 0}
  - id: send
    name: Post the reply
    step_type: http
    connection_id: example-help-desk
    config:
      method: POST
      path: /replies
      json: {subject: "Re: {{ input.subject }}", reply: "{{ work }}"}
    position: {x: 944, y: 176}
  - {id: sent, name: Sent, step_type: terminal, position: {x: 1248, y: 176}}
  - {id: to-billing, name: Left for billing, step_type: terminal, position: {x: 336, y: 144}}
  - {id: ignored, name: Ignored, step_type: terminal, position: {x: 336, y: 256}}
edges:
  - {source_step_id: sort, target_step_id: draft, condition: on_pass, when: bug}
  - {source_step_id: sort, target_step_id: to-billing, condition: on_pass, when: billing}
  - {source_step_id: sort, target_step_id: ignored, condition: on_pass, when: other}
  - {source_step_id: draft, target_step_id: check, condition: on_pass}
  - {source_step_id: check, target_step_id: approve, condition: on_pass}
  - {source_step_id: approve, target_step_id: send, condition: on_pass}
  - {source_step_id: send, target_step_id: sent, condition: on_pass}
notes:
  - id: try-it
    position: {x: 0, y: -224}
    width: 608
    height: 176
    text: |-
      ### Try it
      Press **Run** and describe a bug. At first you stand in for the model.
      ### Make it real
      1. Click *Sort*, edit its role **Support**, and press **Connect a model**.
      2. Click *Post the reply*, and give its connection your help desk's address. Until then, that step ends in an error and sends nothing.
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
  roles:
    - id: reviewer
      name: Reviewer
      assigned_agent_id: person
      instructions: Judge the work against the criteria. If it fails, say exactly what to change.
    - {id: example-support, name: Support, assigned_agent_id: person}
  connections:
    # No such name can exist, so a reply goes nowhere until someone enters a real address.
    - {id: example-help-desk, name: Example help desk, base_url: "https://help-desk.invalid/api"}
