import { FileUp } from "lucide-react";
import { useEffect, useEffectEvent, useState } from "react";

export const PIPELINE_FILES = ".json,.yaml,.yml,.mmd,.mermaid,.md,.txt";

/** Hands the browser a file to save, named after `title`. */
export function download(content: Blob, title: string, extension: string): void {
  const stem = title.replace(/[^\p{L}\p{N}_]+/gu, "-").replace(/^-|-$/g, "");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = `${stem.toLowerCase().slice(0, 80) || "pipeline"}.${extension}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Opens the file chooser; resolves to nothing when it is dismissed. */
export function chooseFiles(multiple = false): Promise<File[]> {
  const input = document.createElement("input");
  Object.assign(input, { type: "file", accept: PIPELINE_FILES, multiple });
  return new Promise((resolve) => {
    input.onchange = input.oncancel = () => resolve([...(input.files ?? [])]);
    input.click();
  });
}

interface FileDropProps {
  label: string;
  onDrop: (files: File[]) => void;
}

/** Makes the whole window a place to drop files. Other drags pass through untouched. */
export function FileDrop({ label, onDrop }: FileDropProps) {
  const [depth, setDepth] = useState(0);

  const handle = useEffectEvent((event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "dragenter") setDepth((entered) => entered + 1);
    if (event.type === "dragleave") setDepth((entered) => Math.max(0, entered - 1));
    if (event.type === "drop") {
      setDepth(0);
      onDrop([...event.dataTransfer.files]);
    }
  });

  useEffect(() => {
    const listening = new AbortController();
    for (const type of ["dragenter", "dragover", "dragleave", "drop"] as const) {
      window.addEventListener(type, handle, { capture: true, signal: listening.signal });
    }
    return () => listening.abort();
  }, []);

  return (
    depth > 0 && (
      <div className="drop-veil">
        <FileUp size={36} />
        {label}
      </div>
    )
  );
}
