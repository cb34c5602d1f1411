import { expect, test } from "vitest";
import { commandText, readCommand } from "./command";

test.each([
  [["python3", "/srv/my review.py"]],
  [["sh", "-c", "echo one\necho two\n"]],
  [["tr", " ", ""]],
  [["[", "-d", "/srv", "]"]],
])("the command %j comes back from its text box unchanged", (command) => {
  expect(readCommand(commandText(command).trim())).toEqual(command);
});

test("a plain command is an argument a line", () => {
  expect(commandText(["python3", "review.py"])).toBe("python3\nreview.py");
});
