import type { ChosenTracks, Folder, Preferences, RecentFile, Saved, Store } from 'libzeroplay.so';
import type { Memory } from './Ports';
import type { AppSettings } from './Settings';
import { toFailure } from './Format';
import { Observable } from './Observable';
import { readSettings } from './Settings';
import { isFinished } from './Shelves';

const DEFAULTS: Saved = { preferences: { path: 'vulkan', fit: 'contain', volume: 1, subtitleScale: 1, playsInBackground: false }, recent: [] };

/** What is stored: recent files, folders, watched marks and settings. If the disk fails, playback does not. */
export class LibraryModel extends Observable<Saved> implements Memory {
  private readonly store: Store;
  /** The store's calls could finish in any order, so they take turns. */
  private queue: Promise<void> = Promise.resolve();
  /** This run's choices, which hold even while the store has not caught up. */
  private chosen: Partial<Preferences> = {};
  private chosenSettings: Partial<AppSettings> = {};

  /** Set until a call succeeds, so that a full disk is told of once. */
  private hasFailed = false;
  private readonly onFailure: (message: string) => void;

  constructor(store: Store, onFailure: (message: string) => void) {
    super(DEFAULTS);
    this.store = store;
    this.onFailure = onFailure;
    this.enqueue(() => store.load());
  }

  /** Resolves when all that was asked so far has been read or written. */
  settled(): Promise<void> {
    return this.queue;
  }

  preferences(): Preferences {
    return { ...this.view.preferences, ...this.chosen };
  }

  prefer(change: Partial<Preferences>): void {
    this.chosen = { ...this.chosen, ...change };
    this.enqueue(() => this.store.setPreferences(this.preferences()));
  }

  settings(): AppSettings {
    return { ...readSettings(this.view.settings ?? {}), ...this.chosenSettings };
  }

  set<Name extends keyof AppSettings>(name: Name, value: AppSettings[Name]): void {
    this.chosenSettings = { ...this.chosenSettings, [name]: value };
    this.enqueue(() => this.store.setSetting(name, `${value}`));
  }

  resumePosition(uri: string): number {
    const { position = 0, duration = 0 } = this.view.recent.find((file) => file.key === uri) ?? {};
    return isFinished(position, duration) ? 0 : position;
  }

  chosenTracks(uri: string): ChosenTracks {
    return this.view.recent.find((file) => file.key === uri)?.tracks ?? {};
  }

  isInFolder(uri: string): boolean {
    return this.view.folders?.some(({ key }) => uri.startsWith(`${key}/`)) ?? false;
  }

  remember(file: RecentFile): void {
    this.enqueue(() => this.store.remember(file));
  }

  forget(uri: string): void {
    this.enqueue(() => this.store.forget(uri));
  }

  setWatched(uri: string, isWatched: boolean): void {
    this.enqueue(() => this.store.setWatched(uri, isWatched));
  }

  removeLogins(): void {
    this.enqueue(() => this.store.removeLogins());
  }

  addFolder(folder: Folder): void {
    this.enqueue(() => this.store.addFolder(folder));
  }

  removeFolder(uri: string): void {
    this.enqueue(() => this.store.removeFolder(uri));
  }

  private enqueue(call: () => Promise<Saved>): void {
    this.queue = this.queue.then(call).then(
      (saved) => {
        this.hasFailed = false;
        this.update(saved);
      },
      (error) => {
        if (!this.hasFailed) {
          this.onFailure(toFailure(error, 'unreadable').message);
        }
        this.hasFailed = true;
      },
    );
  }
}
