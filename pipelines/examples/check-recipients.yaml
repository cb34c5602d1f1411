format: 2
name: Check recipients
description: Runs a second pipeline for each address in a list. Colleagues pass, and you approve outsiders.
inputs: {addresses: list}
steps:
  - id: each
    name: Check each address
    step_type: call
    config:
      pipeline: check-one-recipient
      version: 1
      for_each: input.addresses
      input: {address: "{{ item }}", domain: "{{ item | split: '@' | last | downcase }}"}
    position: {x: 0, y: 0}
  - {id: cleared, name: Safe to send, step_type: terminal, position: {x: 336, y: 0}}
  - id: held
    name: Do not send
    step_type: terminal_fail
    config: {failure_reason: "{{ feedback }}"}
    position: {x: 336, y: 128}
edges:
  - {source_step_id: each, target_step_id: cleared, condition: on_pass}
  - {source_step_id: each, target_step_id: held, condition: on_fail}
notes:
  - id: try-it
    position: {x: 0, y: -176}
    width: 528
    height: 128
    text: |-
      ### Try it
      1. Press **Run** and type two lines: `ada@example.com` and `bob@example.org`.
      2. Ada is a colleague and passes. Bob is not, so you are asked.
      3. Double-click *Check each address* to see the pipeline that it calls.
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
  pipelines:
    - id: check-one-recipient
      version: 1
      format: 2
      name: Check one recipient
      description: Check recipients calls this for each address.
      inputs: {address: text, domain: text}
      steps:
        - id: who
          name: Who is it?
          step_type: switch
          config:
            cases:
              - {outcome: colleague, if: input.address contains "@" and input.domain == "example.com"}
              - {outcome: outsider, if: input.address contains "@"}
              - {outcome: invalid}
          position: {x: 0, y: 0}
        - id: approve
          name: Approve
          step_type: gate
          agent_id: person
          config: {criteria: "{{ input.address }} is outside the company, and may be sent this."}
          position: {x: 368, y: 96}
        - {id: allowed, name: Allowed, step_type: terminal, position: {x: 672, y: 0}}
        - id: refused
          name: Refused
          step_type: terminal_fail
          config: {failure_reason: "{{ input.address }} is not an allowed address."}
          position: {x: 672, y: 208}
      edges:
        - {source_step_id: who, target_step_id: allowed, condition: on_pass, when: colleague}
        - {source_step_id: who, target_step_id: approve, condition: on_pass, when: outsider}
        - {source_step_id: who, target_step_id: refused, condition: on_pass, when: invalid}
        - {source_step_id: approve, target_step_id: allowed, condition: on_pass}
        - {source_step_id: approve, target_step_id: refused, condition: on_fail}
