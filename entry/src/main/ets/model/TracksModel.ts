import type { ChosenTracks, Cue, DecoderChoice, Player, Track, TrackWishes } from 'libzeroplay.so';
import type { CueGroup } from './Layout';
import type { Files, Memory, Send, VideoFile } from './Ports';
import { isUrl } from './Format';
import { groupCues } from './Layout';
import { Observable } from './Observable';
import { nudgedSubtitleScale } from './SettingsModel';

/** The empty name leaves it to the guess. */
export const ENCODINGS: string[] = ['', 'utf-8', 'gbk', 'big5', 'shift_jis', 'euc-kr', 'windows-1250', 'windows-1251', 'windows-1252'];
export const DECODERS: DecoderChoice[] = ['auto', 'hardware', 'software', 'built-in'];
export const OFF = -1;
export const FROM_FILE = -2;

export type TrackKind = 'video' | 'audio' | 'subtitle';

export interface Choice {
  /** A track's index, `OFF` or `FROM_FILE`. */
  index: number;
  label: string;
  /** Its language and codec. */
  detail: string;
}

export interface Menu {
  choices: Choice[];
  chosen: number;
}

export interface TracksView {
  video: Menu;
  audio: Menu;
  subtitle: Menu;
  decoder: DecoderChoice;
  encoding: string;
  audioDelay: number;
  subtitleDelay: number;
  subtitleScale: number;
  cueGroups: CueGroup[];
}

const NO_MENU: Menu = { choices: [], chosen: OFF };

function menuOf(tracks: Track[], mayBeOff: boolean): Menu {
  const choices = tracks.map(({ index, title, language, codec }, at) => ({ index, label: `${at + 1} · ${title ?? language ?? codec}`, detail: [language, codec].filter(Boolean).join(' · ') }));
  return { choices: mayBeOff ? [{ index: OFF, label: '', detail: '' }, ...choices] : choices, chosen: tracks.find((track) => track.isInUse)?.index ?? OFF };
}

function tenths(value: number): number {
  return Math.round(value * 10) / 10;
}

/** Which tracks play, how they are timed, and the subtitles that are showing. */
export class TracksModel extends Observable<TracksView> {
  private readonly player: Player;
  private readonly send: Send;
  private readonly files: Files;
  private readonly memory: Memory;
  private readonly onChoice: () => void;
  private subtitleFile: VideoFile | undefined = undefined;
  /** What the user has chosen in the open file, now or on an earlier day. */
  chosen: ChosenTracks = {};

  /** `send` is to tell the user of a refusal. */
  constructor(player: Player, send: Send, files: Files, memory: Memory, onChoice: () => void) {
    const { subtitleScale, decoder = 'auto' } = memory.preferences();
    super({ video: NO_MENU, audio: NO_MENU, subtitle: NO_MENU, decoder, encoding: '', audioDelay: 0, subtitleDelay: 0, subtitleScale, cueGroups: [] });
    this.player = player;
    this.send = send;
    this.files = files;
    this.memory = memory;
    this.onChoice = onChoice;
    this.send(this.player.setDecoder(decoder));
  }

  wishesFor(uri: string): TrackWishes {
    const { audioLanguages, subtitleLanguages } = this.memory.preferences();
    return { audioLanguages, subtitleLanguages, tracks: this.memory.chosenTracks(uri) };
  }

  /** For a file that has just been opened. */
  load(uri: string, tracks: Track[]): void {
    const of = (kind: TrackKind): Track[] => tracks.filter((track) => track.kind === kind);
    const subtitle = menuOf(tracks.filter((track) => !isUrl(uri) && track.isText), true);
    this.subtitleFile = undefined;
    this.chosen = this.memory.chosenTracks(uri);
    this.update({ video: menuOf(of('video'), false), audio: menuOf(of('audio'), true), subtitle, encoding: '', cueGroups: [] });
    this.nudgeSubtitleDelay(-this.view.subtitleDelay);
  }

  choose(kind: TrackKind, index: number): void {
    const before = this.view[kind];
    const menu = { ...before, chosen: index };
    const request = index === FROM_FILE ? this.readSubtitles(this.subtitleFile, this.view.encoding) : this.player.selectTrack(kind, index);
    this.update({ [kind]: menu });
    this.send(request);
    request.then(
      () => {
        // A later choice or another file has its own menu. A subtitle file cannot be opened again without the user.
        if (this.view[kind] === menu) {
          this.chosen = { ...this.chosen, [kind]: index === FROM_FILE ? undefined : index };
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

  /** A file that cannot be read leaves the menu as it was. */
  async pickSubtitles(): Promise<void> {
    for (const file of await this.files.pickSubtitles()) {
      this.send(this.readSubtitles(file, '').then(() => {
        const choices = [...this.view.subtitle.choices.filter(({ index }) => index !== FROM_FILE), { index: FROM_FILE, label: file.name, detail: '' }];
        this.subtitleFile = file;
        this.chosen = { ...this.chosen, subtitle: undefined };
        this.update({ subtitle: { choices, chosen: FROM_FILE }, encoding: '' });
        this.onChoice();
      }));
    }
  }

  setEncoding(encoding: string): void {
    this.update({ encoding });
    this.choose('subtitle', FROM_FILE);
  }

  nudgeAudioDelay(seconds: number): void {
    this.update({ audioDelay: tenths(this.view.audioDelay + seconds) });
    this.send(this.player.setAudioDelay(this.view.audioDelay));
  }

  nudgeSubtitleDelay(seconds: number): void {
    this.update({ subtitleDelay: tenths(this.view.subtitleDelay + seconds) });
    this.send(this.player.setSubtitleDelay(this.view.subtitleDelay));
  }

  nudgeSubtitleScale(by: number): void {
    const subtitleScale = nudgedSubtitleScale(this.view.subtitleScale, by);
    this.memory.prefer({ subtitleScale });
    this.update({ subtitleScale });
  }

  showCues(cues: Cue[]): void {
    this.update({ cueGroups: groupCues(cues) });
  }

  private async readSubtitles(file: VideoFile | undefined, encoding: string): Promise<void> {
    if (file !== undefined) {
      const handle = await this.files.open(file.uri);
      try {
        await this.player.loadSubtitles(handle.fd, encoding === '' ? undefined : encoding);
      } finally {
        handle.close();
      }
    }
  }
}
