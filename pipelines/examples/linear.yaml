format: 2
name: Linear
description: The simplest shape. Each step hands its output to the next.
steps:
  - {id: outline, name: Outline, step_type: agent, role_id: writer, config: {prompt: Outline an article on the input.}}
  - {id: write, name: Write, step_type: agent, role_id: writer, after: outline, config: {prompt: Turn the outline into an article.}}
  - {id: done, name: Done, step_type: terminal}
edges:
  - {source_step_id: write, target_step_id: done, condition: on_pass}
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
  roles:
    - id: writer
      name: Writer
      assigned_agent_id: person
      instructions: Write clearly and briefly. If there is feedback, address every point of it.
