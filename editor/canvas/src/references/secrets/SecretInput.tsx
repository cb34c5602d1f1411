import type { ComponentProps, KeyboardEvent } from "react";

function submitOnEnter(event: KeyboardEvent<HTMLTextAreaElement>) {
  if (event.key !== "Enter") return;
  event.preventDefault();
  event.currentTarget.form?.requestSubmit();
}

/**
 * A masked box to paste a key into. Browsers would take a password input for this site's sign-in,
 * and offer to fill or save it. A text area also keeps the line breaks of a private key.
 */
export function SecretInput(props: ComponentProps<"textarea">) {
  return (
    <textarea
      className="input secret-input"
      rows={1}
      wrap="off"
      autoComplete="off"
      autoCapitalize="off"
      autoCorrect="off"
      spellCheck={false}
      onKeyDown={submitOnEnter}
      {...props}
    />
  );
}
