export { resolveColor } from "./colors";
export { Dialog } from "./Dialog";
export { Field } from "./Field";
export { FormDialog } from "./FormDialog";
export { Menu, type MenuItem } from "./Menu";
export { confirm, openDialog } from "./openDialog";
export { setTheme, ThemeSwitch, useTheme } from "./ThemeSwitch";
export { counted, TimeAgo } from "./text";
export { Toasts, toast } from "./toasts";
