export { ReferencePicker } from "./ReferencePicker";
