// Picture in picture. The system stretches the component's surface over the small window, and tells it of no new size.
// Nothing else of the page goes with it. The node of `customUIController` is laid over it, at the window's size.

import { EventEmitter } from 'node:events';
import { SESSION_MANAGER } from '../devices.js';
import type { XComponentController } from '../globals.js';
import { named, refuse, strict } from '../project.js';
import type { SystemState } from '../protocol.js';
import type { System } from '../system.js';
import { businessError } from '../system.js';
import type { Tree } from '../tree.js';
import type { NodeController } from './nodes.js';

interface Configuration {
  componentController: XComponentController;
  customUIController?: NodeController;
  contentWidth: number;
  contentHeight: number;
}

interface Controller extends Configuration {
  events: EventEmitter;
}

export class FloatingWindows {
  private showing: Controller | undefined = undefined;
  private automatic: Controller | undefined = undefined;

  constructor(private readonly system: System, private readonly tree: Tree) {
    // The app has heard that it was left by the time that the small window opens.
    system.on('background', (isInBackground: boolean) => {
      const { automatic } = this;
      if (!isInBackground) {
        this.close();
      } else if (automatic !== undefined && this.showing === undefined) {
        setImmediate(() => this.open(automatic));
      }
    });
  }

  state(): SystemState['floating'] {
    const surfaceId = this.showing?.componentController.surface?.id;
    return this.showing === undefined || surfaceId === undefined ? undefined : { surfaceId, aspect: this.showing.contentWidth / this.showing.contentHeight };
  }

  /** Also for the user's closing it. */
  close(): void {
    const { showing } = this;
    this.showing = undefined;
    ['ABOUT_TO_STOP', 'STOPPED'].forEach((state) => showing?.events.emit('stateChange', state));
    showing?.customUIController?.aboutToDisappear?.();
    this.checkOverlay(null);
    this.system.emit('change');
  }

  pressPlay(): void {
    this.showing?.events.emit('controlEvent', { controlType: 'VIDEO_PLAY_PAUSE' });
  }

  kit(): object {
    return strict('PiPWindow', {
      PiPTemplateType: named('PiPTemplateType', 'VIDEO_PLAY'),
      PiPState: named('PiPState', 'ABOUT_TO_START STARTED ABOUT_TO_STOP STOPPED ERROR'),
      PiPControlType: named('PiPControlType', 'VIDEO_PLAY_PAUSE'),
      PiPControlStatus: named('PiPControlStatus', 'PLAY PAUSE'),
      isPiPEnabled: () => this.system.has(SESSION_MANAGER) || refuse('PiPWindow is used without its capability'),
      create: async (configuration: Configuration) => this.api({ ...configuration, events: new EventEmitter() }),
    });
  }

  private open(controller: Controller): void {
    this.showing = controller;
    controller.events.emit('stateChange', 'ABOUT_TO_START');
    this.checkOverlay(controller.customUIController?.makeNode({ tree: this.tree, root: this.tree.smallWindowRoot }) ?? null);
    controller.events.emit('stateChange', 'STARTED');
    this.system.emit('change');
  }

  private checkOverlay(shown: object | null): void {
    if (this.tree.smallWindowRoot.children.some((node) => node !== shown)) {
      refuse('a BuilderNode of the small window is neither shown nor disposed of');
    }
  }

  private api(controller: Controller): object {
    return strict('PiPController', {
      on: (name: string, listener: () => void) => controller.events.on(name, listener),
      off: (name: string) => controller.events.removeAllListeners(name),
      startPiP: async (): Promise<void> => {
        if (this.showing !== undefined || controller.componentController.surface === undefined) {
          throw businessError(1300015, 'The PiP window cannot be started now');
        }
        this.open(controller);
      },
      stopPiP: async () => this.close(),
      setAutoStartEnabled: (isEnabled: boolean): void => {
        this.automatic = isEnabled ? controller : this.automatic === controller ? undefined : this.automatic;
      },
      updateContentSize: (contentWidth: number, contentHeight: number): void => {
        if (![contentWidth, contentHeight].every((side) => Number.isInteger(side) && side > 0)) {
          throw businessError(401, 'The size must be in whole pixels');
        }
        Object.assign(controller, { contentWidth, contentHeight });
        this.system.emit('change');
      },
      updatePiPControlStatus: () => undefined,
    });
  }
}
