// Runs in the page before its own scripts, and is the same for every editor that is measured.

const nextFrame = () => new Promise(requestAnimationFrame);

/** So many frames without a change show that a drawing is the final one. */
const QUIET_FRAMES = 12;
const PATIENCE_MS = 300_000;

window.probe = {
  /** Milliseconds from the start of navigation to the second frame after the last change. */
  async timeToOpen({ parts, extras = [], view, busy }) {
    const count = (name) => document.getElementsByClassName(name).length;
    const describe = () =>
      parts.every(count) && !document.querySelector(busy)
        ? [[...parts, ...extras].map(count), document.querySelector(view)?.style.transform].join()
        : null;
    let drawing = null;
    let frames = [];
    while (frames.length <= QUIET_FRAMES) {
      await nextFrame();
      if (performance.now() > PATIENCE_MS) throw new Error("The graph was never drawn");
      const present = describe();
      if (!present || present !== drawing) frames = [];
      frames.push(performance.now());
      drawing = present;
    }
    return frames[2];
  },

  async record() {
    const frames = [];
    this.frames = frames;
    while (this.frames === frames) {
      await nextFrame();
      frames.push(performance.now());
    }
  },

  /** Ends the recording. Returns how long each frame took, in milliseconds. */
  async frameTimes() {
    const { frames } = this;
    await this.settle();
    this.frames = null;
    return frames.slice(1).map((time, index) => time - frames[index]);
  },

  async settle() {
    await nextFrame();
    await nextFrame();
  },
};
