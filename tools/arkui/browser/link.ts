import type { Input } from '../protocol.js';

let waiting: Input[] = [];
let isSending = false;

/** One request at a time, so that input arrives in its order. */
export function send(input: Input): void {
  waiting.push(input);
  if (!isSending) {
    isSending = true;
    queueMicrotask(() => void drain());
  }
}

async function drain(): Promise<void> {
  while (waiting.length > 0) {
    const body = JSON.stringify(waiting);
    waiting = [];
    await fetch('input', { method: 'POST', body, keepalive: true }).catch(() => undefined);
  }
  isSending = false;
}

/** A surface's colours are multiplied by their alpha, and those that a canvas takes are not. */
function unmultiplied<Pixels extends Uint8ClampedArray>(rgba: Pixels): Pixels {
  for (let at = 0; at < rgba.length; at += 4) {
    const alpha = rgba[at + 3];
    for (let channel = at; alpha > 0 && alpha < 255 && channel < at + 3; channel++) {
      rgba[channel] *= 255 / alpha;
    }
  }
  return rgba;
}

/** Keeps a canvas showing what is on a surface, until either has gone. */
export async function showSurface(canvas: HTMLCanvasElement, surfaceId: string): Promise<void> {
  let number = 0;
  do {
    const response = await fetch(`surface/${surfaceId}/${number}`).catch(() => undefined);
    if (!response?.ok) {
      return;
    }
    const bytes = await response.arrayBuffer();
    [number, canvas.width, canvas.height] = new Uint32Array(bytes, 0, 3);
    if (canvas.width > 0) {
      canvas.getContext('2d')?.putImageData(new ImageData(unmultiplied(new Uint8ClampedArray(bytes, 12)), canvas.width), 0, 0);
    }
    await new Promise(requestAnimationFrame);
  } while (canvas.isConnected);
}
