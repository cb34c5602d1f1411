import { afterEach, expect, test, vi } from "vitest";
import { api } from "./client";

const answerWith = (answer: (url: string) => Response) =>
  vi.stubGlobal("fetch", async (url: string) => answer(url));

afterEach(() => vi.unstubAllGlobals());

test("a refusal carries the server's own words", async () => {
  answerWith(() => Response.json({ detail: "name: is required" }, { status: 400 }));
  await expect(api.post("pipelines")).rejects.toThrow("name: is required");
});

test("a proxy's error page becomes a sentence", async () => {
  answerWith(() => new Response("<html>Bad gateway</html>", { status: 502 }));
  await expect(api.get("pipelines")).rejects.toThrow("The server could not answer (status 502)");
});

test("no answer at all is status 0", async () => {
  vi.stubGlobal("fetch", () => Promise.reject(new TypeError("Failed to fetch")));
  await expect(api.get("pipelines")).rejects.toMatchObject({ status: 0 });
});

test("all() reads to the last page", async () => {
  answerWith((url) =>
    url.includes("page=1&")
      ? Response.json({ results: ["a"], next: "more" })
      : Response.json({ results: ["b"], next: null }),
  );
  expect(await api.all("roles")).toEqual(["a", "b"]);
});
