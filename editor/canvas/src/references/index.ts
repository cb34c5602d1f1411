export { ReferencePicker } from "./ReferencePicker";
export { useReferenceName } from "./records";
