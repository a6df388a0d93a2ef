import type { Store } from 'libzeroplay.so';
import type { Insets } from './Layout';
import type { AppPorts, VideoFile } from './Ports';
import type { Theme } from './Settings';
import type { Tile } from './Shelves';
import { isOnShare } from './Format';
import { followGrants } from './Grants';
import { HomeModel } from './HomeModel';
import { LibraryModel } from './LibraryModel';
import { Observable } from './Observable';
import { PictureModel } from './PictureModel';
import { PlayerModel } from './PlayerModel';
import { Servers } from './Servers';
import { SettingsModel } from './SettingsModel';
import { SubtitleStyleModel } from './SubtitleStyleModel';
import { Thumbnails } from './Thumbnails';
import { VolumeModel } from './VolumeModel';

export interface AppView {
  showsPlayer: boolean;
  /** Goes up with each new `PlayerModel`, whose page must be a new one too. */
  playerGeneration: number;
  showsSettings: boolean;
  /** What the system's bars and the screen's cut-outs cover. */
  insets: Insets;
}

/** Which page is up, and the ways in which a video gets opened. */
export class AppModel extends Observable<AppView> {
  readonly library: LibraryModel;
  readonly servers: Servers;
  readonly home: HomeModel;
  readonly settings: SettingsModel;
  readonly subtitleStyle: SubtitleStyleModel;
  readonly picture: PictureModel;
  readonly thumbnails: Thumbnails;
  readonly volume: VolumeModel;
  /** There while `showsPlayer` is set. */
  player: PlayerModel | undefined = undefined;
  private readonly ports: AppPorts;
  private readonly started: Promise<void>;
  private closing: Promise<void> = Promise.resolve();
  private theme: Theme = 'system';

  constructor(ports: AppPorts, store: Store) {
    super({ showsPlayer: false, playerGeneration: 0, showsSettings: false, insets: { top: 0, right: 0, bottom: 0, left: 0 } });
    this.ports = ports;
    this.library = new LibraryModel(store, (message) => (this.player ?? this.home).tell('notStored', message));
    this.servers = new Servers(ports, this.library, (origin) => (this.player ?? this.home).tell('passwordNotStored', origin));
    this.home = new HomeModel(this.library, ports.files, this.servers);
    this.started = this.servers.start();
    this.settings = new SettingsModel(this.library);
    this.subtitleStyle = new SubtitleStyleModel(this.library);
    this.picture = new PictureModel(this.library);
    this.thumbnails = new Thumbnails(ports);
    this.volume = new VolumeModel(ports.volume);
    ports.display.listen({ setInsets: (insets) => this.update({ insets }), leftFullScreen: () => this.player?.chrome.noteWindowed() });
    this.watch(({ insets }) => this.player?.subtitleLayer.setInsets(insets));
    this.settings.watch(() => this.applyTheme());
    void followGrants(this.library, ports.files);
    void this.home.folders.refresh();
  }

  openFromGallery(): Promise<void> {
    return this.openPicked(this.ports.files.pickFromGallery());
  }

  openFromFiles(): Promise<void> {
    return this.openPicked(this.ports.files.pickFromFiles());
  }

  /** For a typed address. */
  openUri(uri: string): Promise<void> {
    return this.openUris([uri]);
  }

  /** For what another app sends. A plain launch sends nothing. */
  async openUris(uris: string[]): Promise<void> {
    if (uris.length > 0) {
      await this.open(uris.map((uri) => this.ports.files.describe(this.servers.adopt(uri))));
    }
  }

  async openTile(tile: Tile): Promise<void> {
    if (tile.isFolder) {
      this.home.enter(tile);
    } else {
      await this.open([{ uri: tile.uri, name: tile.name }]);
    }
  }

  async openFromStart({ uri, name, duration }: Tile): Promise<void> {
    this.library.remember({ key: uri, name, position: 0, duration });
    await this.open([{ uri, name }]);
  }

  /** One file that is in a folder of the library brings the rest of that folder with it. */
  async open(files: VideoFile[]): Promise<void> {
    this.home.closeSheet();
    await this.started;
    await Promise.all([this.library.settled(), this.closing]);
    const playlist = (files.length === 1 ? this.home.folders.siblingsOf(files[0].uri) : undefined) ?? files;
    if (this.player === undefined) {
      this.player = new PlayerModel(this.ports, this.library, this.servers, this.volume, this.subtitleStyle, this.picture);
      this.thumbnails.setPaused(true);
      this.update({ showsPlayer: true, playerGeneration: this.view.playerGeneration + 1 });
      this.applyTheme();
    }
    await this.player.open(playlist, playlist.findIndex(({ uri }) => uri === files[0].uri));
    if (files.length === 1 && isOnShare(files[0].uri)) {
      await this.queueSiblingsOnShare(files[0].uri);
    }
  }

  /** For a file that has moved, or whose grant has ended. If its name is the same, it keeps its place. */
  async chooseAgain(): Promise<void> {
    const { player, library } = this;
    const lost = player?.queue.view.files[player.queue.view.current];
    const [file] = await (lost?.uri.startsWith('file://media/') ? this.ports.files.pickFromGallery() : this.ports.files.pickFromFiles());
    if (file === undefined || lost === undefined || player === undefined) {
      return;
    }
    const before = library.view.recent.find(({ key }) => key === lost.uri);
    if (before !== undefined && file.name === lost.name && file.uri !== lost.uri) {
      library.remember({ ...before, key: file.uri });
      library.forget(lost.uri);
    }
    this.ports.files.keepAccess(file.uri);
    await library.settled();
    if (player === this.player) {
      player.queue.replaceCurrent(file);
      player.move(0);
    }
  }

  showSettings(showsSettings: boolean): void {
    this.update({ showsSettings });
  }

  /** By paragraph, so that a list can show them without laying out all at once. */
  async licences(): Promise<string[]> {
    return (await this.ports.readLicences()).split(/\n\s*\n/).map((paragraph) => paragraph.replace(/\s+/g, ' ').trim());
  }

  /** Leaves the innermost place that the user is in. Returns whether there was one. */
  back(): boolean {
    const { player } = this;
    if (player?.chrome.view.isLocked) {
      player.chrome.showControls();
    } else if (player?.chrome.view.isFullScreen) {
      player.toggleFullScreen();
    } else if (player !== undefined) {
      void this.closePlayer();
    } else if (this.view.showsSettings) {
      this.showSettings(false);
    } else {
      return this.home.back();
    }
    return true;
  }

  async closePlayer(): Promise<void> {
    this.closing = this.player?.close() ?? this.closing;
    this.update({ showsPlayer: false });
    this.player = undefined;
    this.applyTheme();
    this.thumbnails.setPaused(false);
    this.thumbnails.recheck();
    await Promise.all([this.closing, this.library.settled()]);
  }

  setInBackground(isInBackground: boolean): void {
    this.player?.presence.setInBackground(isInBackground);
    // Files may have come or gone meanwhile.
    if (!isInBackground && this.player === undefined && !this.home.view.isListing) {
      void this.home.folders.refresh();
      this.thumbnails.recheck();
    }
  }

  /** The file plays meanwhile, since a listing can be slow. */
  private async queueSiblingsOnShare(uri: string): Promise<void> {
    const queue = this.player?.queue;
    const alone = queue?.view.files;
    const siblings = alone?.length === 1 && alone[0].uri === uri ? await this.home.browser.siblingsOf(uri) : undefined;
    if (siblings !== undefined && queue?.view.files === alone) {
      queue?.load(siblings, siblings.findIndex((file) => file.uri === uri));
    }
  }

  /** The player is always dark. The system's bars follow the theme too. */
  private applyTheme(): void {
    const theme = this.player === undefined ? this.library.settings().theme : 'dark';
    if (theme !== this.theme) {
      this.theme = theme;
      this.ports.display.setTheme(theme);
    }
  }

  private async openPicked(picking: Promise<VideoFile[]>): Promise<void> {
    this.home.closeSheet();
    const picked = await picking;
    if (picked.length > 0) {
      await this.open(picked);
    }
  }
}
