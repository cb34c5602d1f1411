import { expect, it } from "vitest";
import { toHtml } from "./markdown";

it.each([
  ["see https://example.com/a", ["https://example.com/a"]],
  ["ask ada@example.com", ["mailto:ada@example.com"]],
  ["[one](https://a.example) (https://b.example)", ["https://a.example", "https://b.example"]],
  ["[one](https://a.example)", ["https://a.example"]],
  ["run setup.py", []],
])("links the addresses in %s", (text, urls) => {
  expect(Array.from(toHtml(text).matchAll(/href="(.*?)"/g), ([, url]) => url)).toEqual(urls);
});
