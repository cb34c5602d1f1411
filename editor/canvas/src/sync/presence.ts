import type { StoreApi } from "zustand/vanilla";
import type { EditorState, Peer } from "../editor/state";
import type { Session } from "./session";

const MAX_IDS = 200;
const MAX_ID_LENGTH = 64;
const SILENCE_MS = 60_000;
const THROTTLE_MS = 150;

/** Tells the others what is selected here, and keeps track of who they are. */
export function sharePresence(store: StoreApi<EditorState>, session: Session): void {
  let timer: ReturnType<typeof setTimeout> | undefined;

  function announce(): void {
    timer = undefined;
    const { steps, edges } = store.getState().selection;
    // A return arrow's id is longer than its step's, and may be more than the server takes.
    const arrows = [...edges].filter((id) => id.length <= MAX_ID_LENGTH);
    const [step_ids, edge_ids] = [[...steps].slice(0, MAX_IDS), arrows.slice(0, MAX_IDS)];
    session.connection.send({ type: "presence", step_ids, edge_ids });
  }

  function keepPeers(keep: (peer: Peer) => boolean): void {
    const { peers } = store.getState();
    const kept = [...peers].filter(([, peer]) => keep(peer));
    if (kept.length < peers.size) store.setState({ peers: new Map(kept) });
  }

  store.subscribe((state, previous) => {
    if (state.link !== previous.link) {
      if (state.link === "online") announce();
      else keepPeers(() => false);
    } else if (state.selection !== previous.selection) {
      if (!timer) timer = setTimeout(announce, THROTTLE_MS);
    }
  });

  session.listeners.add((message) => {
    if (message.type === "presence") {
      const peer = { ...message, heardAt: Date.now() };
      store.setState(({ peers }) => ({ peers: new Map(peers).set(peer.peer, peer) }));
    } else if (message.type === "left") {
      keepPeers(({ peer }) => peer !== message.peer);
    } else if (message.type === "pong") {
      keepPeers(({ heardAt }) => Date.now() - heardAt < SILENCE_MS);
    }
  });
}
