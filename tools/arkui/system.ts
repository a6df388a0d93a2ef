// What the kits share: the device, the user's settings, and the system's own dialogs.

import { EventEmitter } from 'node:events';
import type { Device } from './devices.js';
import type { Dialog } from './protocol.js';

/** As the system's calls reject. */
export function businessError(code: number, message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** It emits `change` when there is something new to draw, and `background` with whether the app has been left. */
export class System extends EventEmitter {
  isDark = false;
  language = 'base';
  fontScale = 1;
  isInBackground = false;
  dialog: (Dialog & { answer(chosen: number[]): void }) | undefined = undefined;
  /** What the app has written to hilog. */
  readonly log: string[] = [];

  constructor(readonly device: Device, readonly density: number) {
    super();
  }

  has(capability: string): boolean {
    return this.device.capabilities.includes(capability);
  }

  require(capability: string): void {
    if (!this.has(capability)) {
      throw businessError(801, 'Capability not supported');
    }
  }

  /** Resolves to what the user has chosen, which is nothing if they cancel. */
  ask(dialog: Dialog): Promise<string[]> {
    return new Promise((resolve) => {
      const answer = (chosen: number[]): void => {
        this.dialog = undefined;
        this.emit('change');
        resolve(chosen.map((index) => dialog.choices[index]));
      };
      this.dialog = { ...dialog, answer };
      this.emit('change');
    });
  }
}
