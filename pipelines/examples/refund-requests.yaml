format: 2
name: Refund requests
description: Your shop posts to a webhook. Small refunds are granted at once, and large ones wait for you.
inputs: {order: text, amount: number}
steps:
  - id: size
    name: How much?
    step_type: switch
    config:
      cases:
        - {outcome: small, if: input.amount > 0 and input.amount <= 100}
        - {outcome: large, if: input.amount > 100}
        - {outcome: invalid}
    position: {x: 0, y: 0}
  - id: approve
    name: Approve
    step_type: gate
    agent_id: person
    config: {criteria: "Order {{ input.order }} should get {{ input.amount }} back."}
    position: {x: 416, y: 72}
  - {id: granted, name: Granted, step_type: terminal, position: {x: 720, y: -64}}
  - id: declined
    name: Declined
    step_type: terminal_fail
    config: {failure_reason: "No refund of {{ input.amount }} for order {{ input.order }}."}
    position: {x: 720, y: 240}
edges:
  - {source_step_id: size, target_step_id: granted, condition: on_pass, when: small}
  - {source_step_id: size, target_step_id: approve, condition: on_pass, when: large}
  - {source_step_id: size, target_step_id: declined, condition: on_pass, when: invalid}
  - {source_step_id: approve, target_step_id: granted, condition: on_pass}
  - {source_step_id: approve, target_step_id: declined, condition: on_fail}
notes:
  - id: try-it
    position: {x: 0, y: -176}
    width: 544
    height: 128
    text: |-
      ### Try it
      1. Press **Run** with an amount of 20, then with 250.
      2. Open **Triggers** and paste the webhook's `curl` line into a terminal.
      3. Add `?wait=10` to its address to get the decision as the answer.
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
