import type { ChosenTracks, MediaInfo, Player } from 'libzeroplay.so';
import type { NoticeKind } from './Notices';
import type { AppPorts, Memory, OpenFile, Send } from './Ports';
import type { Servers } from './Servers';
import type { SubtitleSource } from './SubtitleFiles';
import type { Choice } from './TrackMenu';
import { isOnShare, isUrl, tenths, toFailure } from './Format';
import { suffixOf } from './MediaFiles';
import { Observable } from './Observable';
import { findSidecars, FIRST_SIDECAR, holdsPictures, lacksItsPictures, paired, readSubtitles } from './SubtitleFiles';
import { detailOf, menuOf, OFF } from './TrackMenu';

/** The empty name leaves it to the guess. */
export const ENCODINGS: string[] = ['', 'utf-8', 'gbk', 'big5', 'shift_jis', 'euc-kr', 'windows-1250', 'windows-1251', 'windows-1252'];

/** The two tracks that can show at once. */
export type Slot = 'subtitle' | 'secondSubtitle';
const SLOTS: Slot[] = ['subtitle', 'secondSubtitle'];

export interface SubtitleChoice extends Choice {
  /** Of a file of its own. A picked one has an index below `OFF`. */
  source?: SubtitleSource;
  /** Of a file of text: one of `ENCODINGS`. */
  encoding?: string;
}

export interface SubtitlesView {
  choices: SubtitleChoice[];
  /** The indices that are ticked. */
  subtitle: number;
  secondSubtitle: number;
  delay: number;
}

export interface SubtitlesHost {
  /** It tells the user of a refusal. */
  ask: Send;
  tell: (kind: NoticeKind, message: string) => void;
  onChoice: () => void;
}

/** What ends with the video. */
class Viewing {
  /** What the player has accepted. */
  readonly shown: Record<Slot, number> = { subtitle: OFF, secondSubtitle: OFF };
  /** Counts, so that a slow request cannot overrule a later one. */
  readonly requests: Record<Slot, number> = { subtitle: 0, secondSubtitle: 0 };
}

/** The second track can be any but the first. */
export function choicesFor(view: SubtitlesView, slot: Slot): SubtitleChoice[] {
  return view.choices.filter(({ index }) => slot === 'subtitle' || index === OFF || index !== view.subtitle);
}

/** Nothing, unless the slot shows a file of text. */
export function encodingIn(view: SubtitlesView, slot: Slot): string | undefined {
  return view.choices.find(({ index }) => index === view[slot])?.encoding;
}

function choiceOf(index: number, source: SubtitleSource): SubtitleChoice {
  const detail = detailOf(source.language, suffixOf(source.name).slice(1));
  return { index, label: source.name, detail, isForced: source.isForced, source, encoding: holdsPictures(source.name) ? undefined : '' };
}

/** Which subtitles are offered, which of them show, and how they are timed. */
export class SubtitlesModel extends Observable<SubtitlesView> {
  /** What the user has chosen in the open file, now or on an earlier day. */
  chosen: ChosenTracks = {};
  private readonly player: Player;
  private readonly ports: AppPorts;
  private readonly memory: Memory;
  private readonly servers: Servers;
  private readonly host: SubtitlesHost;
  private viewing = new Viewing();
  private lastPickedIndex = OFF;

  constructor(player: Player, ports: AppPorts, memory: Memory, servers: Servers, host: SubtitlesHost) {
    super({ choices: [], subtitle: OFF, secondSubtitle: OFF, delay: 0 });
    this.player = player;
    this.ports = ports;
    this.memory = memory;
    this.servers = servers;
    this.host = host;
  }

  /** The track to open a file with. One beside the video is loaded afterwards. */
  wishFor(uri: string): number | undefined {
    const { subtitle } = this.memory.chosenTracks(uri);
    return subtitle !== undefined && subtitle >= FIRST_SIDECAR ? OFF : subtitle;
  }

  /** Calls off what is under way for the file that was open. */
  unload(): void {
    this.viewing = new Viewing();
    this.update({ choices: [], subtitle: OFF, secondSubtitle: OFF });
  }

  /** For a file that has just been opened. */
  async load(uri: string, { tracks, qualities = [] }: MediaInfo): Promise<void> {
    const { viewing } = this;
    const draws = this.player.canDrawSubtitles();
    // The lite build has only the system's demuxer, which hands on no subtitles from a file on a server.
    const readsTracks = draws || !isUrl(uri) || qualities.length > 0;
    const inside = menuOf(tracks.filter((track) => readsTracks && (track.isText || (draws && track.isDrawnOnly))), true);
    const { subtitle, secondSubtitle } = this.memory.chosenTracks(uri);
    this.chosen = { subtitle, secondSubtitle };
    viewing.shown.subtitle = inside.chosen;
    this.update({ choices: inside.choices, subtitle: inside.chosen });
    this.nudgeDelay(-this.view.delay);

    const beside = this.memory.isInFolder(uri) || isOnShare(uri) ? await findSidecars(uri, this.languages(), draws, this.ports, this.servers).catch(() => []) : [];
    if (viewing === this.viewing) {
      this.update({ choices: [...this.view.choices, ...beside.map((sidecar) => choiceOf(sidecar.index, sidecar))] });
      this.restore(beside.find(({ isBest }) => isBest)?.index);
    }
  }

  choose(slot: Slot, index: number): void {
    const choice = this.choiceAt(index);
    if (choice !== undefined) {
      this.host.ask(this.showAndRemember(slot, choice));
    }
  }

  /** All that are picked are offered, and the first shows. If that cannot be read, it stays out of the menu. */
  async pick(slot: Slot): Promise<void> {
    const { viewing } = this;
    const sources = paired(await this.ports.files.pickSubtitles());
    if (viewing !== this.viewing) {
      return;
    }
    sources.filter(lacksItsPictures).forEach(({ name }) => this.host.tell('unpairedIndex', name));
    const known = (source: SubtitleSource): SubtitleChoice | undefined => this.view.choices.find((choice) => choice.source?.uri === source.uri);
    const [first, ...others] = sources.filter((source) => !lacksItsPictures(source)).map((source) => known(source) ?? choiceOf(--this.lastPickedIndex, source));
    others.forEach((choice) => this.offer(choice));
    if (first !== undefined) {
      this.host.ask(this.showAndRemember(slot, first));
    }
  }

  setEncoding(slot: Slot, encoding: string): void {
    const choice = this.choiceAt(this.view[slot]);
    if (choice !== undefined) {
      this.host.ask(this.show(slot, { ...choice, encoding }).then(() => undefined));
    }
  }

  nudgeDelay(seconds: number): void {
    this.update({ delay: tenths(this.view.delay + seconds) });
    this.host.ask(this.player.setSubtitleDelay(this.view.delay));
  }

  private choiceAt(index: number | undefined): SubtitleChoice | undefined {
    return this.view.choices.find((choice) => choice.index === index);
  }

  private languages(): string[] {
    return [...(this.memory.preferences().subtitleLanguages ?? []), this.ports.systemLanguage()];
  }

  private offer(choice: SubtitleChoice): void {
    const { choices } = this.view;
    const isNew = this.choiceAt(choice.index) === undefined;
    this.update({ choices: isNew ? [...choices, choice] : choices.map((other) => (other.index === choice.index ? choice : other)) });
  }

  /** Shows what the user chose on an earlier day, or else the best file, unless they have chosen meanwhile. */
  private restore(best: number | undefined): void {
    for (const slot of SLOTS.filter((each) => this.viewing.requests[each] === 0)) {
      const remembered = this.choiceAt(this.chosen[slot]);
      const choice = remembered ?? (slot === 'subtitle' ? this.choiceAt(best) : undefined);
      // A file that has gone must not keep the subtitles off for good.
      this.chosen = { ...this.chosen, [slot]: remembered?.index };
      if (choice !== undefined && choice.index !== OFF && SLOTS.every((each) => this.view[each] !== choice.index)) {
        this.show(slot, choice).catch((error) => this.host.tell('subtitlesUnreadable', `${choice.label}: ${toFailure(error, 'unreadable').message}`));
      }
    }
  }

  private async showAndRemember(slot: Slot, choice: SubtitleChoice): Promise<void> {
    const other = slot === 'subtitle' ? 'secondSubtitle' : 'subtitle';
    if (choice.index !== OFF && choice.index === this.view[other]) {
      this.choose(other, OFF);
    }
    if (await this.show(slot, choice)) {
      // A picked file cannot be opened again without the user.
      this.chosen = { ...this.chosen, [slot]: choice.index < OFF ? undefined : choice.index };
      this.host.onChoice();
    }
  }

  /** Resolves to whether the choice still stands. After a refusal, the track before shows on. */
  private async show(slot: Slot, choice: SubtitleChoice): Promise<boolean> {
    const { viewing, player, ports } = this;
    const request = ++viewing.requests[slot];
    const isStillWanted = (): boolean => viewing === this.viewing && request === viewing.requests[slot];
    const reading = { encoding: choice.encoding ?? '', isSecond: slot === 'secondSubtitle', languages: this.languages(), isStillWanted };
    const open = (uri: string): Promise<OpenFile> => (isUrl(uri) ? this.servers.download(uri) : ports.files.open(uri));
    this.update({ [slot]: choice.index });
    try {
      if (await (choice.source === undefined ? player.selectTrack(slot, choice.index).then(() => true) : readSubtitles(player, open, choice.source, reading))) {
        viewing.shown[slot] = choice.index;
        // A picked file that has been read stays in the menu with its encoding, even if the user has chosen another meanwhile.
        if (viewing === this.viewing) {
          this.offer(choice);
        }
      }
    } catch (error) {
      if (isStillWanted()) {
        this.update({ [slot]: viewing.shown[slot] });
        throw error;
      }
    }
    return isStillWanted();
  }
}
