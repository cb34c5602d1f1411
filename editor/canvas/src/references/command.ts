/** A command as its text box has it: an argument a line, or JSON where lines could not tell. */

export function commandText(command: string[]): string {
  const lines = command.join("\n");
  const isFaithful = command.every((each) => /^\S(.*\S)?$/.test(each)) && !lines.startsWith("[");
  return isFaithful ? lines : JSON.stringify(command, null, 2);
}

export function readCommand(text: string): unknown {
  if (!text.startsWith("[")) return text.split(/\r?\n/);
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("The command begins with “[”, but is not a JSON list.");
  }
}
