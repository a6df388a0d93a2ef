// The real N-API module, linked with the simulator.

import { join } from 'node:path';
import { refuse, ROOT } from './project.js';

export interface Picture {
  width: number;
  height: number;
  rgba: Uint8Array;
}

export interface SimulatedComponent {
  surfaceId(): string;
  resize(width: number, height: number): void;
  picture(): Picture | null;
  picturesShown(): number;
  destroy(): void;
}

export interface SimulatedDevice {
  findings(): string[];
  shutDown(): string[];
}

interface PlayerClass {
  new (...given: unknown[]): object;
}

interface Simulator {
  Device: new (profile: string) => SimulatedDevice;
  Component: new (width: number, height: number) => SimulatedComponent;
}

const loaded = { exports: {} as { simulator: Simulator; Player: PlayerClass } };
process.dlopen(loaded, join(ROOT, 'target/release/libzeroplay_napi_sim.so'));

export const { simulator, ...native } = loaded.exports;

class LitePlayer extends native.Player {
  canDrawSubtitles(): boolean {
    return false;
  }

  drawSubtitles(): never {
    return refuse('the lite build draws no subtitles');
  }
}

/** As the lite build's module in this one respect: it leaves subtitles to the page. */
export const liteNative = { ...native, Player: LitePlayer };
