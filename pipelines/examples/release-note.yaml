format: 2
name: Release note
description: A script finds typos, its feedback reaches a fixer, and you approve the result.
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
notes:
  - id: try-it
    position: {x: 0, y: -176}
    width: 480
    height: 128
    text: |-
      ### Try it
      1. Press **Run** and leave the input empty, or type a note with "teh" in it.
      2. Click *Fix typos* to see the feedback that reached it.
      3. The run waits for you at *Approve*.
bundle:
  agents:
    - {id: person, name: A person, agent_type: human}
    - id: typo-fixer
      name: Typo fixer
      agent_type: command
      config:
        command:
          - python3
          - -c
          - |
            """A command agent. It knows no spelling: it changes the draft as its feedback says."""

            import json
            import re
            import sys

            context = json.load(sys.stdin)["context"]
            changes = re.findall(r'Change "(\w+)" to "(\w+)"', context["feedback"] or "")
            if not changes:
                sys.exit("The feedback asks for no change that I can make.")

            text = context["work"]
            for typo, correction in changes:
                text = re.sub(rf"\b{typo}\b", correction, text)
            print(text.strip())
  lambdas:
    - id: draft-note
      name: Draft a note
      interpreter: python3
      body: |
        """Prints the run's input, or a note with typos in it if there is none."""

        import json
        import os
        from pathlib import Path

        SAMPLE = "Teh new release lets you recieve alerts in a seperate window."

        context = json.loads(Path(os.environ["GATELINE_CONTEXT_FILE"]).read_bytes())
        print(context["input"].strip() or SAMPLE)
    - id: spell-check
      name: Spell check
      interpreter: python3
      body: |
        """Passes the work on if it is free of common typos. Otherwise lists them and fails."""

        import json
        import os
        import re
        import sys
        from pathlib import Path

        CORRECTIONS = {
            "adress": "address",
            "definately": "definitely",
            "occured": "occurred",
            "recieve": "receive",
            "seperate": "separate",
            "teh": "the",
            "untill": "until",
            "wich": "which",
        }

        context = json.loads(Path(os.environ["GATELINE_CONTEXT_FILE"]).read_bytes())
        text = context["work"].strip()
        words = re.findall(r"\w+", text)
        print(f"Checked {len(words)} words.", file=sys.stderr)

        typos = [word for word in dict.fromkeys(words) if word.lower() in CORRECTIONS]
        for typo in typos:
            correction = CORRECTIONS[typo.lower()]
            print(f'Change "{typo}" to "{correction.capitalize() if typo[0].isupper() else correction}".')
        if typos:
            sys.exit(1)
        print(text)
  roles:
    - id: reviewer
      name: Reviewer
      assigned_agent_id: person
      instructions: Judge the work against the criteria. If it fails, say exactly what to change.
