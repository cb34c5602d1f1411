const EXCERPT_LENGTH = 10_000;

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what is being removed
const TERMINAL_CODES = /\u001b\[[0-9;?]*[A-Za-z]/g;

/** Scripts colour their output for a terminal, which a page would show as litter. */
export const withoutColours = (text: string) => text.replace(TERMINAL_CODES, "");

/** As much as a side panel should lay out: the start of a text, or the end of one that grows. */
export function excerptOf(text: string, fromEnd: boolean): string {
  const whole = text.trimEnd();
  if (whole.length <= EXCERPT_LENGTH) return whole;
  const rest = `${(whole.length - EXCERPT_LENGTH).toLocaleString("en")} more characters`;
  return fromEnd
    ? `[${rest}]\n${whole.slice(-EXCERPT_LENGTH)}`
    : `${whole.slice(0, EXCERPT_LENGTH)}\n[${rest}: enlarge to read them]`;
}

export const firstLineOf = (text: string) =>
  withoutColours(text.trimStart().slice(0, 200)).split("\n", 1)[0] ?? "";

/** The start of an input on one line. Of an object, which is cut-off JSON, only the values. */
export function previewOf(input: string): string {
  if (!input.startsWith('{"')) return input;
  const values = input
    .replace(/"(?:[^"\\]|\\.)*":\s*/g, "")
    .match(/"(?:[^"\\]|\\.)*"?|[^\s,{}[\]]+/g);
  const plain = (value: string) =>
    value.replace(/^"|"$/g, "").replace(/\\(.)/g, (_, c) => ("nrt".includes(c) ? " " : c));
  return values?.map(plain).join(" · ") ?? "";
}
