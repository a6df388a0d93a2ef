// The system's volume, its media controls, and the continuous task.

import { EventEmitter } from 'node:events';
import { named, refuse, strict } from '../project.js';
import { Struct } from '../state.js';
import type { System } from '../system.js';
import type { Tree } from '../tree.js';

const LOUDEST = 15;
const MOST_PANELS = 20;

export class Media {
  volume = 8;
  hasTask = false;
  /** What the system's controls show. `commands` takes their buttons. */
  session: { metadata?: object; playback?: { state: string }; commands: EventEmitter } | undefined = undefined;
  private readonly volumeEvents = new EventEmitter();
  private panelsMade = 0;

  constructor(private readonly system: System) {}

  /** Also for the device's own buttons. */
  setVolume(volume: number): void {
    if (volume !== this.volume && Number.isInteger(volume) && volume >= 0 && volume <= LOUDEST) {
      this.volume = volume;
      this.volumeEvents.emit('streamVolumeChange');
    }
  }

  audioKit(tree: Tree): object {
    const manager = strict('AudioVolumeManager', {
      getVolumeByStream: () => this.volume,
      getMaxVolumeByStream: () => LOUDEST,
      on: (name: string, _: string, listener: () => void) => this.volumeEvents.on(name, listener),
    });
    const audio = strict('audio', { StreamUsage: named('StreamUsage', 'STREAM_USAGE_MOVIE'), getAudioManager: () => ({ getVolumeManager: (): object => manager }) });
    return { audio, AVVolumePanel: this.volumePanel(tree) };
  }

  sessionKit(): object {
    const createAVSession = async (): Promise<object> => {
      const session = this.session === undefined ? { commands: new EventEmitter() } : refuse('an app can have only one session');
      this.session = session;
      return strict('AVSession', {
        on: (name: string, listener: () => void) => session.commands.on(name, listener),
        activate: async () => undefined,
        setAVMetadata: async (metadata: object) => void Object.assign(session, { metadata }),
        setAVPlaybackState: async (playback: object) => void Object.assign(session, { playback }),
        destroy: async () => (this.session = undefined),
      });
    };
    return strict('avSession', { createAVSession, PlaybackState: named('PlaybackState', 'PLAYBACK_STATE_PLAY PLAYBACK_STATE_PAUSE') });
  }

  taskKit(): object {
    return strict('backgroundTaskManager', {
      BackgroundMode: named('BackgroundMode', 'AUDIO_PLAYBACK'),
      startBackgroundRunning: async () => (this.hasTask = true),
      stopBackgroundRunning: async () => (this.hasTask = false),
    });
  }

  /** A panel passes on changes of its level, and not the first. An app of the vendor's does the work. */
  private volumePanel(tree: Tree): typeof Struct {
    const isServed = (): boolean => ++this.panelsMade <= MOST_PANELS && this.system.device.hasVendorApps;
    const send = (level: number): void => void setImmediate(() => this.setVolume(level));
    return class AVVolumePanel extends Struct {
      static members = { volumeLevel: 'Prop' } as const;
      declare volumeLevel: number;

      build(): void {
        const works = isServed();
        let known = this.volumeLevel;
        tree.element('Column', (it) => {
          if (works && this.volumeLevel !== known) {
            send(this.volumeLevel);
          }
          known = this.volumeLevel;
          it.create().width('100%').height('100%');
        }, () => undefined);
      }
    };
  }
}
