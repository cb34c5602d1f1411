/** A command that calls a webhook, for a POSIX shell. */

import type { Fields } from "../model/types";

/** The variable in which the command expects a signed webhook's key. */
export const KEY_VARIABLE = "WEBHOOK_SECRET";

const SAMPLES: Record<string, unknown> = { number: 1, boolean: true, list: [], object: {} };

export const shellQuote = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

function sampleBody(fields: Fields): string {
  const entries = Object.entries(fields).map(([name, field]) => [
    name,
    SAMPLES[typeof field === "string" ? field : field.type] ??
      `Example ${name.replaceAll("_", " ")}`,
  ]);
  return JSON.stringify(Object.fromEntries(entries));
}

export function curlLine(url: string, fields: Fields | null, signatureHeader?: string): string {
  const body = shellQuote(fields ? sampleBody(fields) : "Example input");
  const headers = [shellQuote(`Content-Type: ${fields ? "application/json" : "text/plain"}`)];
  if (signatureHeader) {
    const digest = `printf %s ${body} | openssl dgst -sha256 -hmac "$${KEY_VARIABLE}" | sed 's/.* //'`;
    headers.push(`${shellQuote(`${signatureHeader}: sha256=`)}"$(${digest})"`);
  }
  return ["curl", shellQuote(url), ...headers.flatMap((each) => ["-H", each]), "-d", body].join(
    " ",
  );
}
