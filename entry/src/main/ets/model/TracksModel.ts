import type { ChosenTracks, DecoderChoice, Player, Track } from 'libzeroplay.so';
import type { Memory, Send } from './Ports';
import type { Menu } from './TrackMenu';
import { tenths } from './Format';
import { Observable } from './Observable';
import { menuOf, OFF } from './TrackMenu';

export const DECODERS: DecoderChoice[] = ['auto', 'hardware', 'software', 'built-in'];

export type TrackKind = 'video' | 'audio';

export interface TracksView {
  video: Menu;
  audio: Menu;
  decoder: DecoderChoice;
  audioDelay: number;
}

const NO_MENU: Menu = { choices: [], chosen: OFF };

/** Which video and audio tracks play, and how they are decoded and timed. */
export class TracksModel extends Observable<TracksView> {
  private readonly player: Player;
  private readonly send: Send;
  private readonly memory: Memory;
  private readonly onChoice: () => void;
  /** What the user has chosen in the open file, now or on an earlier day. */
  chosen: ChosenTracks = {};

  /** `send` is to tell the user of a refusal. */
  constructor(player: Player, send: Send, memory: Memory, onChoice: () => void) {
    const { decoder = 'auto' } = memory.preferences();
    super({ video: NO_MENU, audio: NO_MENU, decoder, audioDelay: 0 });
    this.player = player;
    this.send = send;
    this.memory = memory;
    this.onChoice = onChoice;
    this.send(this.player.setDecoder(decoder));
  }

  /** For a file that has just been opened. */
  load(uri: string, tracks: Track[]): void {
    const of = (kind: TrackKind): Track[] => tracks.filter((track) => track.kind === kind);
    const { video, audio } = this.memory.chosenTracks(uri);
    this.chosen = { video, audio };
    this.update({ video: menuOf(of('video'), false), audio: menuOf(of('audio'), true) });
  }

  choose(kind: TrackKind, index: number): void {
    const before = this.view[kind];
    const menu = { ...before, chosen: index };
    const request = this.player.selectTrack(kind, index);
    this.update({ [kind]: menu });
    this.send(request);
    request.then(
      () => {
        // A later choice or another file has its own menu.
        if (this.view[kind] === menu) {
          this.chosen = { ...this.chosen, [kind]: index };
          this.onChoice();
        }
      },
      // After a refusal, the track before plays on.
      () => this.update({ [kind]: this.view[kind] === menu ? before : this.view[kind] }),
    );
  }

  setDecoder(decoder: DecoderChoice): void {
    this.send(this.player.setDecoder(decoder).then(() => {
      this.memory.prefer({ decoder });
      this.update({ decoder });
    }));
  }

  nudgeAudioDelay(seconds: number): void {
    this.update({ audioDelay: tenths(this.view.audioDelay + seconds) });
    this.send(this.player.setAudioDelay(this.view.audioDelay));
  }
}
