import { api, type Schema } from "../../api";

export type Provider = Schema<"ModelProvider">;
export type TestResult = Schema<"ModelTestResult">;

/** Where a provider is asked, and with which key. */
export interface Endpoint {
  base_url?: string;
  api_key?: string;
  api_key_secret?: string;
}

export async function listProviders(signal: AbortSignal): Promise<Provider[]> {
  return (await api.get<{ results: Provider[] }>("model-providers", { signal })).results;
}

export async function listModels({ name }: Provider, endpoint: Endpoint, signal: AbortSignal) {
  const path = `model-providers/${name}/models`;
  return (await api.post<{ models: string[] }>(path, endpoint, { signal })).models;
}

export function testModel(
  { name }: Provider,
  body: Endpoint & { model: string },
  signal: AbortSignal,
) {
  return api.post<TestResult>(`model-providers/${name}/test`, body, { signal });
}
