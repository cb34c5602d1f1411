import type { ReactNode } from "react";
import { createRoot } from "react-dom/client";
import { FormDialog } from "./FormDialog";

/** Shows a dialog from outside React, such as from a command. Resolves once it has closed. */
export function openDialog(render: (close: () => void) => ReactNode): Promise<void> {
  const root = createRoot(document.createElement("div"));
  return new Promise((resolve) => {
    root.render(
      render(() => {
        root.unmount();
        resolve();
      }),
    );
  });
}

interface Question {
  title: string;
  message: ReactNode;
  confirmLabel: string;
  danger?: boolean;
}

export async function confirm({ title, message, confirmLabel, danger }: Question) {
  let confirmed = false;
  await openDialog((close) => (
    <FormDialog
      title={title}
      submitLabel={confirmLabel}
      danger={danger}
      onClose={close}
      onSubmit={() => {
        confirmed = true;
      }}
    >
      <p>{message}</p>
    </FormDialog>
  ));
  return confirmed;
}
