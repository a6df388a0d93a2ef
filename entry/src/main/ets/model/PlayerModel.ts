import type { Failure, Fit, Player, PlayerEvent, PlayerState, Preferences, RecentFile, RenderPath } from 'libzeroplay.so';
import type { StatsText } from './Format';
import type { Extent } from './Layout';
import type { Display, Files, PlayerFactory, VideoFile } from './Ports';
import { ChromeModel } from './ChromeModel';
import { statsText, toFailure } from './Format';
import { Observable } from './Observable';
import { SurfaceLink } from './SurfaceLink';
import { Timer } from './Timer';

const REFRESH_MS = 250;
const NOTICE_MS = 6000;

export interface PlayerView {
  title: string;
  state: PlayerState;
  position: number;
  duration: number;
  video: Extent;
  path: RenderPath;
  fit: Fit;
  /** Goes up when the page must replace its XComponent. */
  surfaceGeneration: number;
  stats?: StatsText;
  error?: Failure;
  /** Why the player left the chosen path. */
  fallback?: Failure;
}

/** Where a player page keeps what should outlast it. */
export interface Memory {
  preferences(): Preferences;
  prefer(change: Partial<Preferences>): void;
  resumePosition(uri: string): number;
  remember(file: RecentFile): void;
}

export interface PlayerPorts {
  createPlayer: PlayerFactory;
  files: Files;
  display: Display;
}

function initialView({ path, fit }: Preferences): PlayerView {
  const video = { width: 0, height: 0 };
  return { title: '', state: 'idle', position: 0, duration: 0, video, path, fit, surfaceGeneration: 0 };
}

/** The player page. */
export class PlayerModel extends Observable<PlayerView> {
  readonly chrome: ChromeModel;
  readonly surface: SurfaceLink;
  private readonly player: Player;
  private readonly files: Files;
  private readonly memory: Memory;
  private readonly refreshTimer = new Timer();
  private readonly noticeTimer = new Timer();
  private file: VideoFile | undefined = undefined;
  private codec = '';
  /** Counts opens, so that a slow one cannot overrule a later one. */
  private opening = 0;
  private isClosed = false;
  private isScrubbing = false;
  private isInBackground = false;
  private resumesInForeground = false;

  constructor(ports: PlayerPorts, memory: Memory) {
    super(initialView(memory.preferences()));
    this.player = ports.createPlayer((event) => this.onEvent(event));
    this.files = ports.files;
    this.memory = memory;
    this.chrome = new ChromeModel(ports.display);
    this.surface = new SurfaceLink(this.player, (request) => this.send(request));
    this.send(this.player.setPath(this.view.path));
    this.send(this.player.setFit(this.view.fit));
  }

  async open(file: VideoFile): Promise<void> {
    this.savePosition();
    const opening = ++this.opening;
    const position = this.memory.resumePosition(file.uri);
    this.file = undefined;
    this.update({ title: file.name, state: 'opening', position, duration: 0, error: undefined });
    try {
      const handle = await this.files.open(file.uri);
      const opened = opening === this.opening ? this.player.open(handle.fd, 0, -1, position) : undefined;
      handle.close();
      const info = await opened;
      if (info !== undefined && opening === this.opening) {
        this.file = file;
        this.codec = info.tracks.find((track) => track.kind === 'video')?.codec ?? '';
        this.update({ duration: info.duration ?? 0 });
        this.savePosition();
        this.play();
      }
    } catch (error) {
      if (opening === this.opening) {
        this.file = file;
        this.send(this.player.pause());
        this.update({ state: 'failed', error: toFailure(error, 'unreadable') });
      }
    }
  }

  retry(): void {
    if (this.file !== undefined) {
      void this.open(this.file);
    }
  }

  play(): void {
    this.resumesInForeground = this.isInBackground;
    if (!this.isInBackground) {
      this.send(this.player.play());
    }
  }

  pause(): void {
    this.resumesInForeground = false;
    this.send(this.player.pause());
  }

  togglePlay(): void {
    if (this.view.state === 'playing') {
      this.pause();
    } else {
      this.play();
    }
  }

  /** For the seek bar, which reports each move and then the release. */
  scrub(position: number, isReleased: boolean): void {
    this.isScrubbing = !isReleased;
    this.update({ position });
    if (isReleased) {
      this.send(this.player.seek(position));
    }
  }

  choosePath(path: RenderPath): void {
    this.memory.prefer({ path });
    this.update({ fallback: undefined });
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

  /** The system may freeze the decoder and purge the surface, so playback waits. */
  setInBackground(isInBackground: boolean): void {
    if (isInBackground === this.isInBackground) {
      return;
    }
    this.isInBackground = isInBackground;
    if (isInBackground) {
      const wasPlaying = this.view.state === 'playing';
      this.pause();
      this.resumesInForeground = wasPlaying;
      this.savePosition();
    } else {
      this.send(this.player.redraw());
      if (this.resumesInForeground) {
        this.play();
      }
    }
  }

  async close(): Promise<void> {
    this.savePosition();
    this.isClosed = true;
    this.opening++;
    this.file = undefined;
    this.refreshTimer.stop();
    this.noticeTimer.stop();
    this.chrome.close();
    await this.player.close();
  }

  private onEvent(event: PlayerEvent): void {
    // Events that were on their way must not start the timers again.
    if (this.isClosed) {
      return;
    }
    if (event.state !== undefined) {
      this.update({ state: event.state });
      this.chrome.setPlaying(event.state === 'playing');
    }
    if (event.width !== undefined && event.height !== undefined) {
      this.update({ video: { width: event.width, height: event.height } });
    }
    if (event.path !== undefined) {
      this.update({ path: event.path, fallback: event.error });
      this.noticeTimer.start(NOTICE_MS, () => this.update({ fallback: undefined }));
    }
    if (event.type === 'surfaceNeeded') {
      this.surface.retire();
      this.update({ surfaceGeneration: this.view.surfaceGeneration + 1 });
    }
    if (event.type === 'error') {
      this.update({ error: event.error });
    }
    this.refresh();
    if (event.state === 'ended' || event.state === 'failed') {
      this.savePosition();
    }
  }

  /** Reads the position and the stats: at each event, and now and then while playing. */
  private refresh(): void {
    const { video, state } = this.view;
    const stats = statsText(this.player.getStats(), `${this.codec} ${video.width}×${video.height}`);
    const isSettled = this.file !== undefined && !this.isScrubbing;
    this.update({ stats, position: isSettled ? this.player.getPosition() : this.view.position });
    this.refreshTimer.stop();
    if (state === 'playing') {
      this.refreshTimer.start(REFRESH_MS, () => this.refresh());
    }
  }

  private savePosition(): void {
    const { position, duration } = this.view;
    if (this.file !== undefined && duration > 0) {
      this.memory.remember({ key: this.file.uri, name: this.file.name, position, duration });
    }
  }

  /** What ends playback arrives as an event too, and a request that was merely refused needs no word. */
  private send(request: Promise<void>): void {
    request.catch(() => undefined);
  }
}
