import { ApiError } from "../../api";
import { readBundle } from "../../api/pipelines";
import { download, FormDialog, openDialog } from "../../ui";

/** Saves a pipeline with all that it refers to. A key in plain text goes only when told to. */
export async function exportBundle({ id, name }: { id: string; name: string }): Promise<void> {
  const save = async (withPlainKeys: boolean) =>
    download(await readBundle(id, withPlainKeys), name, "bundle.yaml");
  try {
    await save(false);
  } catch (failure) {
    const places = plainKeysIn(failure);
    if (!places) throw failure;
    await openDialog((close) => (
      <FormDialog
        title="This bundle may hold a key"
        submitLabel="Export anyway"
        danger
        onSubmit={() => save(true)}
        onClose={close}
      >
        <p>Something that looks like a key or password is typed as plain text in:</p>
        <ul>
          {[...new Set(places)].map((place) => (
            <li key={place}>{place}</li>
          ))}
        </ul>
        <p className="muted">
          Whoever gets the file can read it. Move it to a secret, and only its name travels.
        </p>
      </FormDialog>
    ));
  }
}

function plainKeysIn(failure: unknown): string[] | undefined {
  const body = failure instanceof ApiError ? failure.body : {};
  return (body as { plain_keys?: string[] }).plain_keys;
}
