const SHELL = {
  language: "shell",
  example: `work=$(jq -r .previous_output "$GATELINE_CONTEXT_FILE")
[ \${#work} -gt 500 ] && size=long || size=short
echo "{\\"outcome\\": \\"$size\\"}"`,
} as const;

/** For each interpreter, how its scripts are coloured, and one that reads the work. */
export const LANGUAGES = {
  bash: SHELL,
  sh: SHELL,
  python3: {
    language: "python",
    example: `import json, os
work = json.load(open(os.environ["GATELINE_CONTEXT_FILE"]))["previous_output"]
print(json.dumps({"outcome": "long" if len(work) > 500 else "short"}))`,
  },
  node: {
    language: "javascript",
    example: `const file = require("fs").readFileSync(process.env.GATELINE_CONTEXT_FILE);
const work = JSON.parse(file).previous_output;
console.log(JSON.stringify({ outcome: work.length > 500 ? "long" : "short" }));`,
  },
} as const;

/** The program that a script's #! line names, or bash if it has none. */
export function programOf(body: string): string {
  return /^\s*#![ \t]*(?:\S*\/env[ \t]+(?:-S[ \t]*)?)?(\S+)/.exec(body)?.[1] ?? "bash";
}

/** Undefined for a program that is none of the interpreters, whatever its folder and version. */
export function languageOf(program: string) {
  const name = program.split("/").at(-1) ?? "";
  if (name.startsWith("python")) return LANGUAGES.python3;
  if (name.startsWith("node")) return LANGUAGES.node;
  return name.endsWith("sh") ? SHELL : undefined;
}
