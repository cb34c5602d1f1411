/** Real editors, a real server and a bad network. Run by tests/editor/test_convergence.py. */

import { expect, it, vi } from "vitest";
import type { Page } from "../api";
import { Editor } from "../editor/editor";
import { documentOf, draftOf } from "../model/draft";
import { sortedKeys } from "../model/json";
import { declareStepTypes } from "../model/stepTypes";
import type { Pipeline, ServerMessage, StepDeclaration } from "../model/types";
import { Dice, FAN, MemoryStorage, randomOps, TRIAGE } from "../testing/samples";
import type { Socket } from "./connection";

const { VITE_SERVER_URL: SERVER, VITE_TOKEN: TOKEN } = import.meta.env;
const headers = { Authorization: `Bearer ${TOKEN}`, "Content-Type": "application/json" };
const PATIENCE = { timeout: 90_000, interval: 150 };
const ROUNDS = 250;

async function request<T = Pipeline>(path: string, body?: object): Promise<T> {
  const post = body && { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(`${SERVER}/api/v1/${path}`, { headers, ...post });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

declareStepTypes((await request<Page<StepDeclaration>>("step-types")).results);

/** Unlike a browser's, Node's WebSocket takes headers. */
const openSocket = (id: string) =>
  new WebSocket(`${SERVER.replace("http", "ws")}/ws/pipelines/${id}`, { headers } as never);

class World {
  readonly made = new Set<string>();
  readonly shownAsRefused = new Set<string>();
  /** Every draft that some editor took to be the stored one, by revision. */
  readonly beliefs = new Map<number, Set<string>>();
  stormy = true;

  constructor(
    readonly pipelineId: string,
    private readonly weather: Dice,
  ) {}

  newBrowser(): MemoryStorage {
    const storage = new MemoryStorage();
    const { setItem } = storage;
    storage.setItem = (key, value) => {
      this.made.add(JSON.parse(value).id);
      setItem(key, value);
    };
    return storage;
  }

  openTab(storage: MemoryStorage): Editor {
    const transport = { open: () => this.unreliableSocket(), probe: async () => 0 };
    const editor = new Editor({
      pipelineId: this.pipelineId,
      username: "designer",
      canEdit: true,
      transport,
      storage,
    });
    editor.onMessage((message) => {
      const { revision, confirmed } = editor.session.replica;
      const belief = JSON.stringify(documentOf(confirmed), sortedKeys);
      this.beliefs.set(revision, (this.beliefs.get(revision) ?? new Set<string>()).add(belief));
      const shown =
        message.type === "rejected" && editor.state.notices.at(-1)?.detail === message.detail;
      if (shown) this.shownAsRefused.add(String(message.id));
    });
    editor.session.connection.connect();
    return editor;
  }

  /** Dies before an edit gets out or before its answer gets back, and loses broadcasts. */
  private unreliableSocket(): Socket {
    const real = openSocket(this.pipelineId);
    const mishap = (odds: number) => this.stormy && this.weather.below(odds) === 0;
    const socket: Socket = {
      onmessage: null,
      onclose: null,
      close: () => real.close(),
      send: (data) => (mishap(25) ? real.close() : real.send(data)),
    };
    real.onclose = (event) => socket.onclose?.call(real, event);
    real.onmessage = (event) => {
      const lost = JSON.parse(event.data).type === "applied" && mishap(20);
      if (mishap(40)) real.close();
      else if (!lost && real.readyState === real.OPEN) socket.onmessage?.call(real, event);
    };
    return socket;
  }
}

function isAcyclic({ steps, edges }: Pipeline): boolean {
  const left = new Set(steps.map(({ id }) => id));
  const isFree = (id: string) =>
    !edges.some((edge) => edge.target_step_id === id && left.has(edge.source_step_id));
  for (let free = [...left].find(isFree); free; free = [...left].find(isFree)) left.delete(free);
  return left.size === 0;
}

const CASES = [
  { seed: 1, start: FAN },
  { seed: 2, start: TRIAGE },
  { seed: 3, start: TRIAGE },
];

it.each(CASES)("editors end equal to the server, and acyclic: $seed", async ({ seed, start }) => {
  const dice = new Dice(seed);
  const { id } = await request("pipelines?draft=true", start);
  const world = new World(id, new Dice(seed + 1000));
  const witnessed: ServerMessage[] = [];
  const witness = openSocket(id);
  witness.onmessage = (event) => witnessed.push(JSON.parse(event.data));
  await vi.waitUntil(() => witnessed.length, PATIENCE);

  // The first two tabs are in one browser, and so share an outbox.
  const shared = world.newBrowser();
  const tabs = [shared, shared, world.newBrowser(), world.newBrowser()].map((storage) => ({
    storage,
    editor: world.openTab(storage),
  }));
  const revive = ({ editor }: (typeof tabs)[number]) => {
    editor.session.connection.connect();
    editor.session.connection.send({ type: "ping" });
  };

  for (let round = 0; round < ROUNDS; round++) {
    const tab = dice.among(tabs);
    await vi.waitUntil(() => tab.editor.state.loaded, PATIENCE);
    const { editor } = tab;
    const roll = dice.below(20);
    if (roll === 0) {
      editor.session.stop();
      tab.editor = world.openTab(tab.storage);
    } else if (roll === 1) editor.session.connection.restart();
    else if (roll < 5) revive(tab);
    else if (roll < 8) editor.travel(dice.among(["undo", "undo", "redo"] as const));
    else editor.edit("edit", randomOps(editor.state.draft, dice));
    // Gives the network a turn, so that edits and answers interleave.
    await new Promise((resolve) => setTimeout(resolve, dice.below(12)));
  }

  world.stormy = false;
  const stored = await vi.waitFor(async () => {
    tabs.forEach(revive);
    for (const { editor } of tabs) {
      const { link, unanswered } = editor.state;
      expect({ link, unanswered }).toEqual({ link: "online", unanswered: 0 });
    }
    const pipeline = await request(`pipelines/${id}`);
    for (const { editor } of tabs) expect(editor.state.revision).toBe(pipeline.revision);
    expect(witnessed.at(-1)).toMatchObject({ revision: pipeline.revision });
    return pipeline;
  }, PATIENCE);
  for (const { editor } of tabs) editor.session.stop();
  witness.close();

  for (const { editor, storage } of tabs) {
    expect(documentOf(editor.state.draft)).toEqual(documentOf(draftOf(stored)));
    expect(storage.length).toBe(0);
  }
  // A late snapshot would mend a wrong draft, so they must have agreed all along as well.
  expect([...world.beliefs].filter(([, drafts]) => drafts.size > 1).map(([at]) => at)).toEqual([]);
  expect(isAcyclic(stored), "acyclic").toBe(true);
  const applied = witnessed.filter((message) => message.type === "applied").map((edit) => edit.id);
  expect(new Set(applied).size, "no edit is applied twice").toBe(applied.length);
  const vanished = [...world.made].filter(
    (edit) => !applied.includes(edit) && !world.shownAsRefused.has(edit),
  );
  expect(vanished, "every edit is stored or shown as refused").toEqual([]);
  expect(Math.min(applied.length, world.shownAsRefused.size)).toBeGreaterThan(0);
});
