export const JSON_TYPES = {
  text: "Text",
  number: "Number",
  boolean: "Yes or no",
  list: "List",
  object: "Object",
  null: "Null",
};

export type JsonType = keyof typeof JSON_TYPES;

export function typeOf(value: unknown): JsonType {
  if (value === null) return "null";
  if (Array.isArray(value)) return "list";
  return typeof value === "string" ? "text" : (typeof value as JsonType);
}

/** The value as another type, with as much of it kept as that type can hold. */
export function converted(value: unknown, type: JsonType): unknown {
  const isScalar = typeof value !== "object";
  switch (type) {
    case "text":
      return isScalar ? String(value) : "";
    case "number":
      return isScalar && Number.isFinite(Number(value)) ? Number(value) : 0;
    case "boolean":
      return String(value) === "true";
    case "list":
      return value === "" || value === null ? [] : [value];
    case "object":
      return {};
    case "null":
      return null;
  }
}
