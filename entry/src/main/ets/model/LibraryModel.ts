import type { Preferences, RecentFile, Saved, Store } from 'libzeroplay.so';
import type { Memory } from './Ports';
import { Observable } from './Observable';

const DEFAULTS: Saved = { preferences: { path: 'vulkan', fit: 'contain', volume: 1, subtitleScale: 1, playsInBackground: false }, recent: [] };

/** The recent files and the preferences. If the disk fails, playback does not. */
export class LibraryModel extends Observable<Saved> implements Memory {
  private readonly store: Store;
  /** The store's calls could finish in any order, so they take turns. */
  private queue: Promise<void> = Promise.resolve();
  /** This run's choices, which hold even while the store has not caught up. */
  private chosen: Partial<Preferences> = {};

  constructor(store: Store) {
    super(DEFAULTS);
    this.store = store;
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

  resumePosition(uri: string): number {
    return this.view.recent.find((file) => file.key === uri)?.position ?? 0;
  }

  remember(file: RecentFile): void {
    this.enqueue(() => this.store.remember(file));
  }

  forget(uri: string): void {
    this.enqueue(() => this.store.forget(uri));
  }

  private enqueue(call: () => Promise<Saved>): void {
    // The native side logs a failure.
    this.queue = this.queue.then(call).then(
      (saved) => this.update(saved),
      () => undefined,
    );
  }
}
