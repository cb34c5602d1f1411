import type { ClientMessage, Pipeline, ServerMessage } from "../model/types";

export type Link = "connecting" | "online" | "offline" | "signed-out" | "forbidden" | "deleted";

export type Socket = Pick<WebSocket, "send" | "close" | "onmessage" | "onclose">;

export interface Transport {
  open(): Socket;
  /** The pipeline over HTTP, or else the status. A refused handshake does not tell its reason. */
  probe(): Promise<Pipeline | number>;
}

export interface ConnectionHooks {
  message(message: ServerMessage): void;
  lost(link: Link): void;
  /** HTTP works although the socket does not. */
  probed(pipeline: Pipeline): void;
}

const HEARTBEAT_MS = 15_000;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 5_000;
/** By HTTP status; the socket's close codes are 4000 more. */
const REASONS: Record<number, Link> = { 401: "signed-out", 403: "forbidden", 404: "deleted" };

/** A socket that comes back by itself, and notices when it has died without closing. */
export class Connection {
  private socket: Socket | null = null;
  private heard = false;
  private silentBeats = 0;
  private failures = 0;
  private stopped = true;
  private retry?: ReturnType<typeof setTimeout>;
  private heartbeat?: ReturnType<typeof setInterval>;

  constructor(
    private readonly transport: Transport,
    private readonly hooks: ConnectionHooks,
  ) {}

  /** Connects now, unless there is a socket already. */
  connect(): void {
    if (this.socket) return;
    clearTimeout(this.retry);
    this.stopped = false;
    this.silentBeats = 0;
    this.socket = this.transport.open();
    this.socket.onmessage = (event) => {
      const message: ServerMessage = JSON.parse(event.data);
      // A snapshot alone proves little: a socket that drops right after it must still back off.
      if (this.heard) this.failures = 0;
      this.heard = true;
      this.silentBeats = 0;
      this.hooks.message(message);
    };
    this.socket.onclose = (event) => this.dropped(event.code);
    this.heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS);
  }

  send(message: ClientMessage): void {
    if (this.heard) this.socket?.send(JSON.stringify(message));
  }

  /** For when the browser knows that the network has gone. */
  restart(): void {
    if (this.socket) this.dropped(0);
  }

  /** Drops the socket as the server would for a lost session, and keeps trying. */
  signOut(): void {
    this.dropped(4401);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.retry);
    this.release();
  }

  /** Counts beats rather than time, since a hidden tab's timers run late. */
  private beat(): void {
    if (++this.silentBeats > 2) this.dropped(0);
    else this.send({ type: "ping" });
  }

  private release(): void {
    clearInterval(this.heartbeat);
    if (this.socket) {
      this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
    }
    this.socket = null;
    this.heard = false;
  }

  private dropped(code: number): void {
    const wasOpen = this.heard;
    this.release();
    const reason = REASONS[code - 4000];
    // After "forbidden" one may still be allowed to watch: the next attempt tells.
    if (reason === "forbidden") this.hooks.lost("connecting");
    else if (wasOpen || reason) this.hooks.lost(reason ?? "offline");
    if (reason === "deleted") return;
    if (!wasOpen) void this.diagnose();
    const delay = Math.min(FIRST_RETRY_MS * 2 ** this.failures++, LAST_RETRY_MS);
    this.retry = setTimeout(() => this.connect(), delay * (0.75 + Math.random() / 2));
  }

  private async diagnose(): Promise<void> {
    const answer = await this.transport.probe().catch(() => 0);
    if (this.heard || this.stopped) return;
    if (typeof answer !== "number") this.hooks.probed(answer);
    const reason = typeof answer === "number" ? REASONS[answer] : undefined;
    this.hooks.lost(reason ?? "offline");
    // Signing in from another tab mends a lost session, so only the other reasons are final.
    if (reason && reason !== "signed-out") this.stop();
  }
}

/** A socket that headStart.ts opened, and what has come through it since. */
export interface HeadStart {
  socket: WebSocket;
  missed: MessageEvent[];
}

declare global {
  interface Window {
    headStart?: HeadStart;
  }
}

/** Once only, and not if it has closed: the next socket will meet the same reason. */
function takeHeadStart(): WebSocket | undefined {
  const { socket, missed = [] } = window.headStart ?? {};
  window.headStart = undefined;
  if (!socket || socket.readyState > WebSocket.OPEN) return undefined;
  // After the caller has set its handler, and before any later message.
  queueMicrotask(() => {
    for (const event of missed.splice(0)) socket.onmessage?.(event);
  });
  return socket;
}

export function browserTransport(pipelineId: string): Transport {
  return {
    open: () =>
      takeHeadStart() ??
      new WebSocket(`${location.origin.replace("http", "ws")}/ws/pipelines/${pipelineId}`),
    async probe() {
      const response = await fetch(`/api/v1/pipelines/${pipelineId}`);
      return response.ok ? response.json() : response.status;
    },
  };
}
