import { useState } from "react";
import { randomId } from "../../model/ids";

interface Row {
  name: string;
  key: string;
}

/** A row keeps its key when it is moved, and when it gets another name in its place. */
export function keyedRows(names: readonly string[], before: readonly Row[]): Row[] {
  const unclaimed = new Set(before);
  function claim(row?: Row) {
    return row && unclaimed.delete(row) ? row.key : undefined;
  }
  return names
    .map((name) => ({ name, key: claim([...unclaimed].find((row) => row.name === name)) }))
    .map(({ name, key }, index) => ({ name, key: key ?? claim(before[index]) ?? randomId() }));
}

/** React keys for named rows, so that the focus stays in its row whoever changes the others. */
export function useRowKeys(names: readonly string[]): string[] {
  const [rows, setRows] = useState(() => keyedRows(names, []));
  const isSame = rows.length === names.length && rows.every(({ name }, at) => name === names[at]);
  const current = isSame ? rows : keyedRows(names, rows);
  if (!isSame) setRows(current);
  return current.map(({ key }) => key);
}
