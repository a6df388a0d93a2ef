import type { Failure, Fit, MediaInfo, Player, PlayerEvent, PlayerState, Preferences, RenderPath, TimeRange } from 'libzeroplay.so';
import type { StatsText } from './Format';
import type { Extent } from './Layout';
import type { Notice, NoticeKind } from './Notices';
import type { PictureModel } from './PictureModel';
import type { AppPorts, Memory, Send, VideoFile } from './Ports';
import type { Servers } from './Servers';
import type { SubtitleStyleModel } from './SubtitleStyleModel';
import type { VolumeModel } from './VolumeModel';
import { AspectModel } from './AspectModel';
import { ChaptersModel } from './ChaptersModel';
import { ChromeModel } from './ChromeModel';
import { EffectsModel } from './EffectsModel';
import { readList } from './FileLists';
import { clockTime, isUrl, statsText, toFailure } from './Format';
import { GestureModel } from './GestureModel';
import { pictureExtent } from './Layout';
import { isList, titleOf } from './MediaFiles';
import { NoticeBoard } from './Notices';
import { Observable } from './Observable';
import { PresenceModel } from './PresenceModel';
import { PreviewModel } from './PreviewModel';
import { QueueModel } from './QueueModel';
import { SeekBarModel } from './SeekBarModel';
import { isFinished } from './Shelves';
import { NEVER, SleepModel } from './SleepModel';
import { StreamModel } from './StreamModel';
import { SubtitleLayerModel } from './SubtitleLayerModel';
import { SubtitlesModel } from './SubtitlesModel';
import { SurfaceLink } from './SurfaceLink';
import { Timer } from './Timer';
import { TracksModel } from './TracksModel';
import { TransportModel } from './TransportModel';
import { ZoomModel } from './ZoomModel';

const REFRESH_MS = 250;
/** A download goes on during a pause, and the seek bar shows it. */
const PAUSED_REFRESH_MS = 1000;
/** So much of the place is lost at most, if the app is killed while it plays. */
const SAVE_EVERY_MS = 30_000;

/** The events that are notices of the same name. */
const TOLD: NoticeKind[] = ['noSound', 'otherAudio', 'softwareDecoder', 'damaged', 'lessSmooth', 'noFilter', 'subtitleNotice'];

/** The notices that still hold when the next file opens. */
const OUTLASTING: NoticeKind[] = ['skipped', 'notStored', 'fellBack', 'unencrypted', 'entriesLeftOut'];

export interface PlayerView {
  title: string;
  /** Whether it is a web address, and so cannot be chosen again in a picker. */
  isRemote: boolean;
  state: PlayerState;
  position: number;
  duration: number;
  /** What has been downloaded around the position. */
  cached?: TimeRange;
  /** The page, in vp. */
  room: Extent;
  /** The picture's size, in the aspect that the user has chosen. */
  video: Extent;
  /** False for music, even with a cover. */
  hasVideo: boolean;
  /** Music that has no cover to show. */
  isPictureless: boolean;
  path: RenderPath;
  fit: Fit;
  /** Goes up when the page must replace its XComponent. */
  surfaceGeneration: number;
  stats?: StatsText;
  error?: Failure;
  notice?: Notice;
}

function initialView({ path, fit }: Preferences): PlayerView {
  const none = { width: 0, height: 0 };
  return { title: '', isRemote: false, state: 'idle', position: 0, duration: 0, room: none, video: none, hasVideo: false, isPictureless: false, path, fit, surfaceGeneration: 0 };
}

/** The player page: the open file, the position and the path. Its parts have models of their own. */
export class PlayerModel extends Observable<PlayerView> {
  readonly queue = new QueueModel();
  readonly zoom = new ZoomModel();
  readonly sleep = new SleepModel(() => this.pause());
  readonly preview: PreviewModel;
  readonly chrome: ChromeModel;
  readonly surface: SurfaceLink;
  readonly transport: TransportModel;
  readonly tracks: TracksModel;
  readonly subtitles: SubtitlesModel;
  readonly subtitleLayer: SubtitleLayerModel;
  readonly chapters: ChaptersModel;
  readonly stream: StreamModel;
  readonly effects: EffectsModel;
  readonly aspect: AspectModel;
  readonly gestures: GestureModel;
  readonly seekBar: SeekBarModel;
  readonly presence: PresenceModel;
  private readonly player: Player;
  private readonly ports: AppPorts;
  private readonly memory: Memory;
  private readonly servers: Servers;
  private readonly unwatchPicture: () => void;
  private readonly refreshTimer = new Timer();
  private readonly notices = new NoticeBoard((notice) => this.update({ notice }));
  /** Set once it is open. */
  private file: VideoFile | undefined = undefined;
  private codec = '';
  /** Counts opens, so that a slow one cannot overrule a later one. */
  private opening = 0;
  /** After a failed open the player may still hold the item before, which must not play or set the state. */
  private hasFailedToOpen = false;
  /** From an open until its file plays, fails or is paused. */
  private isStarting = false;
  /** Whether the user's last word, since the open began, was to pause. */
  private isPauseAsked = false;
  private isClosed = false;
  private isAtList = false;
  /** While the position is being dragged, whether the video was playing. */
  private playsAfterScrub: boolean | undefined = undefined;
  private seeksUnderWay = 0;
  private savedAt = 0;

  /** What ends playback arrives as an event too, and a request that was merely refused needs no word. */
  private readonly send: Send = (request) => void request.catch(() => undefined);
  /** For what the user has asked for by name. */
  private readonly ask: Send = (request) => {
    if (this.view.notice?.kind === 'refused') {
      this.notices.clear();
    }
    request.catch((error) => this.tell('refused', toFailure(error, 'internal').message));
  };

  constructor(ports: AppPorts, memory: Memory, servers: Servers, volume: VolumeModel, subtitleStyle: SubtitleStyleModel, picture: PictureModel) {
    super(initialView(memory.preferences()));
    this.player = ports.createPlayer((event) => this.onEvent(event));
    this.ports = ports;
    this.memory = memory;
    this.servers = servers;
    this.preview = new PreviewModel(ports);
    this.chrome = new ChromeModel(ports.display, memory.settings().fillsScreenOnTurning);
    this.surface = new SurfaceLink(this.player, this.send, () => {
      this.presence.publish();
      this.subtitleLayer.sendArea();
    });
    this.transport = new TransportModel(this.player, this.send, memory);
    this.tracks = new TracksModel(this.player, this.ask, memory, () => this.savePosition());
    this.subtitles = new SubtitlesModel(this.player, ports, memory, servers, { ask: this.ask, tell: (kind, message): void => this.tell(kind, message), onChoice: (): void => this.savePosition() });
    this.subtitleLayer = new SubtitleLayerModel(this, this.player, this.send, ports.display, subtitleStyle);
    this.chapters = new ChaptersModel(this.player, this.send, (position) => this.scrub(position, true));
    this.stream = new StreamModel(this.player, this.ask);
    this.effects = new EffectsModel(this.player, this.send, memory);
    this.aspect = new AspectModel(this.player, this.send);
    this.gestures = new GestureModel(this, ports.display, volume);
    this.seekBar = new SeekBarModel(this);
    this.presence = new PresenceModel(this, this.player, this.ask, ports, memory.settings().floatsOnLeaving);
    this.watch(({ room, video, fit, error }) => {
      this.zoom.setLayout(room, pictureExtent(room, video, fit));
      if (error !== undefined && this.chrome.view.isLocked) {
        this.chrome.toggleLock();
      }
    });
    this.aspect.watch(() => this.update({ video: this.aspect.shape() }));
    this.unwatchPicture = picture.watch((settings) => this.send(this.player.setPicture(settings)));
    this.send(this.player.setPath(this.view.path));
    this.send(this.player.setFit(this.view.fit));
  }

  open(playlist: VideoFile[], first: number): Promise<void> {
    this.queue.load(playlist, first);
    return this.openAt(first);
  }

  /** If the file cannot be opened, up to `maySkip` of those after it are tried in its place. */
  async openAt(index: number, maySkip = 0): Promise<void> {
    this.savePosition();
    const [file, opening] = [this.queue.view.files[index], ++this.opening];
    // The store has not caught up with the file that is open.
    const isOpen = file.uri === this.file?.uri;
    const position = !isOpen ? this.memory.resumePosition(file.uri) : this.view.state === 'ended' ? 0 : this.position();
    this.file = undefined;
    this.hasFailedToOpen = false;
    this.isStarting = true;
    this.isPauseAsked = false;
    this.playsAfterScrub = undefined;
    this.transport.forgetMarks();
    this.chapters.load([]);
    this.stream.load();
    this.subtitles.unload();
    this.queue.select(index);
    void this.preview.load(file.uri);
    const notice = OUTLASTING.some((kind) => kind === this.view.notice?.kind) ? this.view.notice : undefined;
    this.update({ notice, title: file.name, isRemote: isUrl(file.uri), state: 'opening', position, duration: 0, cached: undefined, error: undefined });
    this.presence.publish();
    try {
      const info = await this.openOrExpand(file, position, opening);
      if (info === 'expanded') {
        await this.openAt(index, maySkip);
      } else if (info !== undefined && opening === this.opening) {
        this.file = file;
        const picture = info.tracks.find((track) => track.isInUse && (track.kind === 'video' || track.kind === 'image'));
        this.codec = picture?.codec ?? '';
        this.update({ duration: info.duration ?? 0, hasVideo: picture?.kind === 'video', isPictureless: picture === undefined });
        this.tracks.load(file.uri, info.tracks);
        this.stream.load(info);
        void this.subtitles.load(file.uri, info);
        this.chapters.load(info.chapters ?? []);
        this.savePosition();
        // The event that would end the start can overtake the open's answer.
        this.isStarting = !this.isPauseAsked && !this.isPlaying() && this.player.getState() !== 'failed';
        this.presence.publish();
        if (!this.isPauseAsked) {
          this.play();
        }
      }
    } catch (error) {
      const next = this.queue.neighbour(1);
      if (opening === this.opening && maySkip > 0 && next !== undefined) {
        this.tell('skipped', file.name);
        await this.openAt(next, maySkip - 1);
      } else if (opening === this.opening) {
        this.hasFailedToOpen = true;
        this.isStarting = false;
        this.send(this.player.pause());
        this.update({ state: 'failed', hasVideo: false, error: toFailure(error, 'unreadable') });
        this.chrome.setPlaying(false);
        this.presence.publish();
      }
    }
  }

  /** Through the playlist, as far as it goes. Moving by 0 tries the same file again. */
  move(by: number): void {
    const next = this.queue.neighbour(by);
    if (next !== undefined) {
      void this.openAt(next);
    }
  }

  setRoom(room: Extent): void {
    this.update({ room });
    this.chrome.followRoom(room);
  }

  isPlaying(): boolean {
    return this.view.state === 'playing' || this.view.state === 'buffering';
  }

  /** Also true between two items, and while a file opens. */
  isPlayingOrStarting(): boolean {
    return this.isStarting || this.isPlaying();
  }

  play(): void {
    this.isPauseAsked = false;
    if (!this.hasFailedToOpen && this.presence.wish(true)) {
      this.send(this.player.play());
    }
  }

  pause(): void {
    this.isPauseAsked = true;
    this.presence.wish(false);
    this.endStart();
    this.send(this.player.pause());
  }

  togglePlay(): void {
    if (this.isPlaying()) {
      this.pause();
    } else {
      this.play();
    }
  }

  /** For a drag, which shows key frames as it moves and the exact frame on its release. */
  scrub(position: number, isReleased: boolean): void {
    if (this.hasFailedToOpen) {
      return;
    }
    this.update({ position });
    if (!isReleased) {
      this.playsAfterScrub ??= this.isPlaying();
      this.send(this.player.pause());
      this.send(this.player.scrub(position));
      return;
    }
    this.send(this.seek(position));
    this.presence.publish();
    if (this.playsAfterScrub === true) {
      this.play();
    }
    this.playsAfterScrub = undefined;
  }

  skip(seconds: number): void {
    this.scrub(Math.max(this.position() + seconds, 0), true);
  }

  choosePath(path: RenderPath): void {
    this.memory.prefer({ path });
    this.notices.clear();
    this.send(this.player.setPath(path));
  }

  toggleFit(): void {
    const fit = this.view.fit === 'contain' ? 'cover' : 'contain';
    this.memory.prefer({ fit });
    this.update({ fit });
    this.send(this.player.setFit(fit));
  }

  toggleFullScreen(): void {
    this.chrome.toggleFullScreen(this.view.video.width > this.view.video.height);
  }

  /** On the direct path only the system has the picture. */
  saveFrame(): void {
    if (this.view.isPictureless) {
      return;
    }
    const name = `${titleOf(this.view.title)} ${clockTime(this.view.position).replace(/:/g, '-')}`;
    const taken = this.view.path === 'direct' ? this.ports.pictures.captureSurface(this.surface.id) : this.player.snapshot();
    this.ask(taken.then(async (picture) => {
      if (await this.ports.pictures.save(picture, name)) {
        this.tell('saved', name);
      }
    }));
  }

  savePosition(): void {
    this.savedAt = Date.now();
    const { duration } = this.view;
    const { isLive } = this.stream.view;
    if (this.file !== undefined && (duration > 0 || isLive) && this.servers.mayRemember(this.file.uri)) {
      const position = isLive ? 0 : this.position();
      this.memory.remember({ key: this.file.uri, name: this.file.name, position, duration, tracks: { ...this.tracks.chosen, ...this.subtitles.chosen } });
      if ((this.view.state === 'ended' && !isLive) || isFinished(position, duration)) {
        this.memory.setWatched(this.file.uri, true);
      }
    }
  }

  async close(): Promise<void> {
    this.savePosition();
    this.isClosed = true;
    this.opening++;
    this.file = undefined;
    this.unwatchPicture();
    this.refreshTimer.stop();
    this.notices.clear();
    this.sleep.choose(NEVER);
    this.subtitleLayer.close();
    this.subtitles.unload();
    this.chrome.close();
    this.presence.close();
    await Promise.all([this.preview.load(undefined), this.player.close()]);
  }

  /** Until the player has taken up an open or a seek, its own position is the old one. */
  private position(): number {
    const isSettled = this.file !== undefined && this.playsAfterScrub === undefined && this.seeksUnderWay === 0;
    return isSettled ? this.player.getPosition() : this.view.position;
  }

  private async seek(position: number): Promise<void> {
    this.seeksUnderWay++;
    try {
      await this.player.seek(position);
    } finally {
      this.seeksUnderWay--;
      this.update({ position: this.position() });
    }
  }

  /** A list gives way to its entries. */
  private async openOrExpand(file: VideoFile, position: number, opening: number): Promise<MediaInfo | 'expanded' | undefined> {
    try {
      if (isUrl(file.uri) || !isList(file.uri)) {
        return await this.openNatively(file.uri, position, opening);
      }
    } catch (error) {
      if (toFailure(error, 'unreadable').isList !== true) {
        throw error;
      }
    }
    const { files, notice } = await readList(file, this.ports, this.servers);
    if (opening !== this.opening) {
      return undefined;
    }
    if (this.servers.mayRemember(file.uri) && isUrl(file.uri) && file.listDepth === undefined) {
      this.memory.remember({ key: file.uri, name: file.name, position: 0, duration: 0 });
    }
    if (notice !== undefined) {
      this.tell(notice.kind, notice.message);
    }
    this.queue.expandCurrent(files);
    return 'expanded';
  }

  private async openNatively(uri: string, position: number, opening: number): Promise<MediaInfo | undefined> {
    const { audioLanguages, subtitleLanguages } = this.memory.preferences();
    const wishes = { audioLanguages, subtitleLanguages, tracks: { ...this.memory.chosenTracks(uri), subtitle: this.subtitles.wishFor(uri) } };
    if (isUrl(uri)) {
      return this.servers.request(uri, async (access) => (opening === this.opening ? this.player.openUrl(uri, position, wishes, access) : undefined));
    }
    const handle = await this.ports.files.open(uri);
    try {
      return opening === this.opening ? this.player.open(handle.fd, 0, -1, position, wishes) : undefined;
    } finally {
      handle.close();
    }
  }

  private onEvent(event: PlayerEvent): void {
    // Events that were on their way must not start the timers again.
    if (this.isClosed) {
      return;
    }
    // The open's own answer tells of the list, which is no failure to the user.
    this.isAtList = event.error?.isList === true || (this.isAtList && event.state === 'failed');
    if (this.isAtList) {
      return;
    }
    if (event.state !== undefined && !this.hasFailedToOpen) {
      this.update({ state: event.state, error: event.state === 'opening' ? undefined : this.view.error });
      this.chrome.setPlaying(this.isPlaying());
      if (this.isPlaying() || event.state === 'failed') {
        this.endStart();
      }
    }
    if (event.width !== undefined && event.height !== undefined) {
      this.aspect.setOriginal({ width: event.width, height: event.height });
    }
    if (event.path !== undefined) {
      this.update({ path: event.path });
    }
    if (event.cues !== undefined || event.state === 'opening') {
      this.subtitleLayer.showCues(event.cues ?? []);
    }
    if (event.type === 'surfaceNeeded') {
      this.surface.retire();
      this.update({ surfaceGeneration: this.view.surfaceGeneration + 1 });
    }
    if (event.type === 'error') {
      this.update({ error: event.error });
    } else if (event.error !== undefined) {
      this.tell(TOLD.find((kind) => kind === event.type) ?? 'fellBack', event.error.message);
    }
    this.refresh();
    if (event.state === 'ended' || event.state === 'failed' || event.state === 'paused' && this.playsAfterScrub === undefined) {
      this.savePosition();
    }
    if (event.state === 'ended' && this.file !== undefined) {
      this.playOn();
    }
    // The session is told after the move, or it would give up the background task between two items.
    if (event.type === 'state' || event.type === 'shown') {
      this.presence.publish();
    }
  }

  /** Nobody may be watching the screen, so a file that cannot be opened is passed over. */
  private playOn(): void {
    const next = this.queue.neighbour(1);
    if (!this.sleep.stopsAtEnd() && next !== undefined) {
      void this.openAt(next, this.queue.view.files.length - 1);
    }
  }

  /** Until the file is open, events may be of the item before, and a pause does not call the start off. */
  private endStart(): void {
    if (this.file !== undefined) {
      this.isStarting = false;
    }
  }

  /** Reads the position and the stats: at each event, and now and then while playing. */
  private refresh(): void {
    const { state, isRemote } = this.view;
    const video = this.aspect.view.original;
    const stats = statsText(this.player.getStats(), `${this.codec} ${video.width}×${video.height}`);
    this.update({ stats, position: this.position(), cached: isRemote && this.file !== undefined ? this.player.getCached() : undefined });
    this.chapters.follow(this.view.position);
    this.effects.refresh();
    this.refreshTimer.stop();
    if (state === 'playing') {
      this.refreshTimer.start(REFRESH_MS, () => this.refresh());
      if (Math.abs(Date.now() - this.savedAt) > SAVE_EVERY_MS) {
        this.savePosition();
      }
    } else if (isRemote && (state === 'paused' || state === 'buffering')) {
      this.refreshTimer.start(PAUSED_REFRESH_MS, () => this.refresh());
    }
  }

  tell(kind: NoticeKind, message: string): void {
    // An effect that goes with the path must not hide why the path went.
    const isAftermath = this.view.notice?.kind === 'fellBack' && (kind === 'lessSmooth' || kind === 'noFilter');
    if (!this.isClosed && !isAftermath) {
      this.notices.post(kind, message);
    }
  }
}
