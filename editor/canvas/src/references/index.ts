export { ReferencePicker } from "./ReferencePicker";
export { StepReferences } from "./StepReferences";
