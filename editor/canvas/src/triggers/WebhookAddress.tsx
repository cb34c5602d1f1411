import { Copy } from "lucide-react";
import { useRef } from "react";
import type { Fields } from "../model/types";
import { toast } from "../ui";
import { curlLine, KEY_VARIABLE } from "./curl";
import type { Trigger } from "./useTriggers";

export function WebhookAddress({ trigger, fields }: { trigger: Trigger; fields: Fields | null }) {
  const { url, secret_id, signature_header } = trigger;
  if (!url) return <p className="muted">Its address is shown to those who may start runs.</p>;
  return (
    <>
      <Copyable label="URL" text={url} hint="Anyone who has it can start runs." />
      <Copyable
        label="curl line"
        text={curlLine(url, fields, secret_id ? signature_header : undefined)}
        hint={
          secret_id && `Requests must be signed. Set ${KEY_VARIABLE} to the secret “${secret_id}”.`
        }
        wraps
      />
    </>
  );
}

interface CopyableProps {
  label: string;
  text: string;
  hint?: string | null;
  wraps?: boolean;
}

function Copyable({ label, text, hint, wraps }: CopyableProps) {
  const code = useRef<HTMLElement>(null);

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      toast(`Copied the ${label}.`);
    } catch {
      // Browsers offer the clipboard only over HTTPS and on loopback.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      toast(`The ${label} is selected. Copy it with the keyboard.`);
    }
  }

  return (
    <div className="copyable">
      <span className="muted">{label}</span>
      <button
        type="button"
        className="btn btn-ghost btn-small"
        aria-label={`Copy the ${label}`}
        onClick={copy}
      >
        <Copy />
        Copy
      </button>
      <code ref={code} className={wraps ? undefined : "truncate"}>
        {text}
      </code>
      {hint && <p className="field-hint">{hint}</p>}
    </div>
  );
}
