import { useState } from "react";
import { ApiError } from "../api";
import { Field } from "./Field";
import { FormDialog } from "./FormDialog";
import { openDialog } from "./openDialog";

const CODE_PAGES = {
  "windows-1252": "Western European",
  "windows-1250": "Central European",
  "windows-1251": "Cyrillic",
  "windows-1253": "Greek",
  "windows-1254": "Turkish",
  "windows-1255": "Hebrew",
  "windows-1256": "Arabic",
  "windows-1257": "Baltic",
  "windows-1258": "Vietnamese",
  "windows-874": "Thai",
  shift_jis: "Japanese",
  gbk: "Simplified Chinese",
  big5: "Traditional Chinese",
  "euc-kr": "Korean",
  macintosh: "Western European, Mac",
};

const SAMPLE_LINES = 4;

/** Reads a file. When the server will not guess its code page, asks, and reads a UTF-8 copy. */
export async function askingForCodePage<T>(file: Blob, read: (file: Blob) => Promise<T>) {
  try {
    return await read(file);
  } catch (error) {
    const unknown = error instanceof ApiError && error.message.includes("name its encoding");
    const copy = unknown && file instanceof File && (await convert(file));
    if (!copy) throw error;
    return read(copy);
  }
}

async function convert(file: File): Promise<File | undefined> {
  const bytes = await file.arrayBuffer();
  let copy: File | undefined;

  function submit(form: FormData) {
    const text = new TextDecoder(String(form.get("encoding"))).decode(bytes);
    if (text.includes("\ufffd")) throw new Error("Parts of the file are not in this encoding.");
    copy = new File([text], file.name);
  }

  await openDialog((close) => (
    <FormDialog
      title={`How was ${file.name} saved?`}
      submitLabel="Continue"
      onSubmit={submit}
      onClose={close}
    >
      <CodePageChoice bytes={bytes} />
    </FormDialog>
  ));
  return copy;
}

function CodePageChoice({ bytes }: { bytes: ArrayBuffer }) {
  const [encoding, setEncoding] = useState("windows-1252");
  const sample = new TextDecoder(encoding).decode(bytes).match(/.{0,24}\P{ASCII}.{0,24}/gu);
  return (
    <>
      <Field
        label="Encoding"
        hint="It is not UTF-8. Choose the one that makes the sample read right."
      >
        <select
          className="input"
          name="encoding"
          value={encoding}
          onChange={(event) => setEncoding(event.target.value)}
        >
          {Object.entries(CODE_PAGES).map(([name, label]) => (
            <option key={name} value={name}>
              {label} ({name})
            </option>
          ))}
        </select>
      </Field>
      <pre className="notice">{sample?.slice(0, SAMPLE_LINES).join("\n")}</pre>
    </>
  );
}
