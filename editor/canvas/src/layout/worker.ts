import { dagreLayout } from "./dagre";
import type { Skeleton } from "./layered";

self.onmessage = (event: MessageEvent<Skeleton>) => self.postMessage(dagreLayout(event.data));
