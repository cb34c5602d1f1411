/**
 * A script of its own, which runs before the editor's: the snapshot is on its way while that is
 * still being fetched and evaluated. It imports nothing, or it would have to wait too.
 */

import type { HeadStart } from "./connection";

const path = document.querySelector<HTMLMetaElement>("meta[name=socket]")?.content;
const socket = new WebSocket(location.origin.replace("http", "ws") + path);
const missed: HeadStart["missed"] = [];
socket.onmessage = (event) => missed.push(event);
window.headStart = { socket, missed };
