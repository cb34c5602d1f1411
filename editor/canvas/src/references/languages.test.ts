import { expect, test } from "vitest";
import { languageOf, programOf } from "./languages";

test.each([
  ["echo hello", "bash", "shell"],
  ["#!/usr/bin/env python3\nprint(1)", "python3", "python"],
  ["\n#! /opt/venv/bin/python3.12 -u\n", "/opt/venv/bin/python3.12", "python"],
  ["#!/usr/bin/env -S node --no-warnings\n", "node", "javascript"],
  ["#!\necho hello", "bash", "shell"],
  ["#!/usr/bin/perl", "/usr/bin/perl", undefined],
])("the script %j is run by %s", (body, program, language) => {
  expect(programOf(body)).toBe(program);
  expect(languageOf(program)?.language).toBe(language);
});
