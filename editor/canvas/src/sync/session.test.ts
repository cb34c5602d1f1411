import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { remove } from "../model/recipes";
import { documentWith, FAN, MemoryStorage, step } from "../testing/samples";
import { pipelineOf, renaming, ScriptedTab } from "../testing/scripted";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe("an edit", () => {
  it("shows at once, and is unanswered until the server acknowledges it", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Mine");
    expect([tab.nameOf("a"), tab.state.unanswered]).toEqual(["Mine", 1]);
    tab.acknowledge();
    expect([tab.nameOf("a"), tab.state.unanswered]).toEqual(["Mine", 0]);
  });

  it("stays on top of a colleague's edit that was ordered first", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Mine");
    tab.apply([{ op: "update_step", id: "a", changes: { name: "Theirs", role_id: "qa" } }]);
    expect(tab.state.draft.steps.get("a")).toMatchObject({ name: "Mine", role_id: "qa" });
  });

  it("is rolled back alone when it is refused, with the reason", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Refused");
    tab.rename("b", "Kept");
    tab.reject("too long");
    expect([tab.nameOf("a"), tab.nameOf("b")]).toEqual(["a", "Kept"]);
    expect(tab.state.notices).toMatchObject([{ title: "Could not rename", detail: "too long" }]);
  });

  it("is not overtaken by a later one while the server asks for a retry", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "First");
    tab.rename("a", "Second");
    tab.reject("The disk is full.", true);
    expect(tab.state).toMatchObject({ delay: "The disk is full.", unanswered: 2 });
    vi.advanceTimersByTime(1_000);
    tab.acknowledge();
    expect(tab.edits.map(({ ops }) => ops)).toEqual(
      ["First", "First", "Second"].map((name) => renaming("a", name)),
    );
  });

  it("replaces an unsent one of the same gesture", () => {
    const storage = new MemoryStorage();
    const tab = new ScriptedTab(storage).connect();
    for (const name of ["N", "Ne", "New"]) tab.rename("a", name, "typing");
    expect(storage.length).toBe(2);
    tab.acknowledge();
    expect(tab.edits.map(({ ops }) => ops)).toEqual([renaming("a", "N"), renaming("a", "New")]);
  });

  it("is refused here when the server would drop the socket for its size", () => {
    const tab = new ScriptedTab().connect();
    expect(tab.rename("a", "x".repeat(16 * 2 ** 20))).toBe(false);
    expect(tab.state.notices[0]?.detail).toContain("16 MiB");
    expect(tab.edits).toEqual([]);
  });

  it("cannot be made by someone who may only watch", () => {
    const tab = new ScriptedTab().connect(FAN, 0, false);
    expect([tab.rename("a", "Mine"), tab.nameOf("a")]).toEqual([false, "a"]);
  });
});

describe("falling out of step", () => {
  it.each([
    ["a gap in revisions", (tab: ScriptedTab) => tab.apply(renaming("b", "B"), "later", 5)],
    ["an edit that does not fit", (tab: ScriptedTab) => tab.apply(remove(["missing"], []))],
    ["a pong from further on", (tab: ScriptedTab) => tab.hear({ type: "pong", revision: 3 })],
  ])("through %s asks for a snapshot and leaves the canvas as it is", (_, upset) => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Mine");
    const { draft } = tab.state;
    upset(tab);
    expect(tab.sent.at(-1)).toEqual({ type: "snapshot" });
    expect(tab.state.draft).toBe(draft);
    tab.connect(documentWith([step("a"), step("z")]), 5);
    expect([tab.nameOf("a"), tab.nameOf("z")]).toEqual(["Mine", "z"]);
  });

  it("sends an edit again when the server goes on talking without answering it", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Mine");
    tab.hear({ type: "pong", revision: 0 });
    expect(tab.edits).toHaveLength(1);
    tab.hear({ type: "pong", revision: 0 });
    expect(tab.edits).toEqual([tab.lastEdit, tab.lastEdit]);
  });

  it("does not apply an edit again when only its acknowledgement was lost", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Mine");
    tab.drop();
    tab.connect(documentWith([step("a", { name: "Newer" })]), 2).acknowledge(1);
    expect(tab.edits[1]).toEqual(tab.edits[0]);
    expect([tab.nameOf("a"), tab.state.revision, tab.state.unanswered]).toEqual(["Newer", 2, 0]);
  });
});

describe("offline edits", () => {
  function leftBehind(storage: MemoryStorage, ...names: string[]) {
    const tab = new ScriptedTab(storage).connect();
    tab.drop();
    for (const name of names) tab.rename("a", name);
    return tab;
  }

  it("are replayed in order after a reload, and then forgotten", () => {
    const storage = new MemoryStorage();
    leftBehind(storage, "One", "Two");
    const tab = new ScriptedTab(storage).connect();
    expect(tab.nameOf("a")).toBe("Two");
    tab.acknowledge();
    tab.acknowledge();
    expect(tab.edits.map(({ ops }) => ops)).toEqual([renaming("a", "One"), renaming("a", "Two")]);
    expect(storage.length).toBe(0);
  });

  it("are not sent by a tab that inherited them once another has had the answer", () => {
    const storage = new MemoryStorage();
    const author = leftBehind(storage, "One");
    const heir = new ScriptedTab(storage).connect();
    heir.drop();
    author.connect().reject("refused");
    heir.connect();
    expect([heir.edits.length, heir.nameOf("a")]).toEqual([1, "a"]);
  });

  it("leave no word of a delay behind once another tab has had the answer", () => {
    const storage = new MemoryStorage();
    const author = leftBehind(storage, "One");
    const heir = new ScriptedTab(storage).connect();
    heir.reject("The disk is full.", true);
    heir.drop();
    author.connect().acknowledge();
    expect(heir.connect().state).toMatchObject({ unanswered: 0, delay: null });
  });

  it("are not replayed under another person's name", () => {
    const storage = new MemoryStorage();
    leftBehind(storage, "One");
    expect(new ScriptedTab(storage, "colleague").connect().edits).toEqual([]);
  });

  it("that no longer apply are shown until they are dismissed", () => {
    const tab = leftBehind(new MemoryStorage(), "Lost");
    tab.connect(documentWith([step("b")]), 1).reject("unknown step key 'a'");
    tab.rename("b", "Later work");
    expect(tab.state.notices).toMatchObject([{ lost: { ops: renaming("a", "Lost") } }]);
  });

  it("are still sent when the browser has no room for them, and the page knows the risk", () => {
    const storage = new MemoryStorage();
    storage.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
    const tab = leftBehind(storage, "One");
    expect(tab.state.durable).toBe(false);
    tab.connect().acknowledge();
    expect([tab.nameOf("a"), tab.state.durable]).toEqual(["One", true]);
  });

  it("are not held up by an entry that cannot be read", () => {
    const storage = new MemoryStorage();
    storage.setItem("gateline:outbox:designer:p:broken", "{");
    leftBehind(storage, "One");
    expect(new ScriptedTab(storage).connect().nameOf("a")).toBe("One");
  });
});

describe("the connection", () => {
  it("is replaced when it falls silent without closing", () => {
    const tab = new ScriptedTab().connect();
    vi.advanceTimersByTime(46_000);
    expect([tab.state.link, tab.sockets.length]).toEqual(["offline", 2]);
  });

  it("backs off while each socket drops right after its snapshot", () => {
    const tab = new ScriptedTab();
    for (let attempt = 0; attempt < 6; attempt++) tab.connect().drop();
    vi.advanceTimersByTime(3_000);
    expect(tab.sockets).toHaveLength(6);
    vi.advanceTimersByTime(4_000);
    expect(tab.sockets).toHaveLength(7);
  });

  it("opens the pipeline over HTTP when no socket can be had", async () => {
    const tab = new ScriptedTab();
    tab.probeAnswer = pipelineOf(FAN, 4);
    tab.editor.session.connection.connect();
    tab.drop();
    await vi.advanceTimersByTimeAsync(0);
    expect([tab.state.link, tab.rename("a", "Mine"), tab.nameOf("a")]).toEqual([
      "offline",
      true,
      "Mine",
    ]);
  });

  it("holds its edits while someone else is signed in to the browser", () => {
    const tab = new ScriptedTab().connect();
    tab.drop(4401);
    tab.rename("a", "Mine");
    tab.signedInAs = "colleague";
    tab.connect();
    expect([tab.state.link, tab.edits]).toEqual(["signed-out", []]);
    tab.signedInAs = "designer";
    tab.connect();
    expect([tab.state.link, tab.lastEdit.ops]).toEqual(["online", renaming("a", "Mine")]);
  });

  it.each([
    [401, "signed-out", 2],
    [403, "forbidden", 1],
    [404, "deleted", 1],
  ])("takes a refused handshake and status %i to mean %s", async (status, link, sockets) => {
    const tab = new ScriptedTab();
    tab.probeAnswer = status;
    tab.editor.session.connection.connect();
    tab.drop();
    await vi.advanceTimersByTimeAsync(1_000);
    expect([tab.state.link, tab.sockets.length]).toEqual([link, sockets]);
  });

  it("forgets a peer that has been silent for a minute", () => {
    const tab = new ScriptedTab().connect();
    tab.hear({ type: "presence", peer: "1", username: "colleague", step_ids: [], edge_ids: [] });
    tab.hear({ type: "pong", revision: 0 });
    expect(tab.state.peers.size).toBe(1);
    vi.setSystemTime(Date.now() + 60_000);
    tab.hear({ type: "pong", revision: 0 });
    expect(tab.state.peers.size).toBe(0);
  });
});
