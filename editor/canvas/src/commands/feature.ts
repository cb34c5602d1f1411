import { useEffect } from "react";
import { useEditor } from "../editor/context";
import type { Feature } from "../editor/extension";
import { handlePaste } from "./clipboard";
import { EDITING } from "./editing";
import { GENERAL } from "./general";
import { handleKey } from "./keys";

function Keyboard() {
  const editor = useEditor();
  useEffect(() => {
    const listening = new AbortController();
    const options = { signal: listening.signal };
    window.addEventListener("keydown", (event) => handleKey(event, editor), options);
    window.addEventListener("paste", (event) => handlePaste(event, editor), options);
    return () => listening.abort();
  }, [editor]);
  return null;
}

export const feature: Feature = { commands: [...EDITING, ...GENERAL], Resident: Keyboard };
