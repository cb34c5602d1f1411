import { expect, test } from "vitest";
import { curlLine, shellQuote } from "./curl";

const URL = "http://127.0.0.1:8000/webhooks/abc";

test("the sample body has a value of the right type for each input", () => {
  const fields = {
    order_id: "text",
    amount: { type: "number", optional: true },
    urgent: "boolean",
    tags: "list",
    customer: "object",
  } as const;
  expect(curlLine(URL, fields)).toBe(
    `curl '${URL}' -H 'Content-Type: application/json' -d ` +
      `'{"order_id":"Example order id","amount":1,"urgent":true,"tags":[],"customer":{}}'`,
  );
});

test("a pipeline with no inputs is sent text", () => {
  expect(curlLine(URL, null)).toBe(
    `curl '${URL}' -H 'Content-Type: text/plain' -d 'Example input'`,
  );
});

test("a quote cannot end a shell word", () => {
  expect(shellQuote("it's $HOME")).toBe(`'it'\\''s $HOME'`);
});
