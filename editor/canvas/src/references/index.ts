export { ReferencePicker } from "./ReferencePicker";
export { ReadinessWarning } from "./readiness/notices";
export { useReadiness } from "./readiness/problems";
export { StepReferences } from "./StepReferences";
export { SecretPicker } from "./secrets/SecretPicker";
export { SecretsField } from "./secrets/SecretsField";
