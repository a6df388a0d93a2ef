import type { Preferences } from 'libzeroplay.so';
import type { LibraryModel } from './LibraryModel';
import type { AppSettings } from './Settings';
import { Observable } from './Observable';

export interface SettingsView {
  preferences: Preferences;
  settings: AppSettings;
}

/** The settings page. What it changes holds from the next video on. */
export class SettingsModel extends Observable<SettingsView> {
  private readonly library: LibraryModel;

  constructor(library: LibraryModel) {
    super({ preferences: library.preferences(), settings: library.settings() });
    this.library = library;
    library.watch(() => this.refresh());
  }

  prefer<Name extends keyof Preferences>(name: Name, value: Preferences[Name]): void {
    this.library.prefer({ [name]: value });
    this.refresh();
  }

  set<Name extends keyof AppSettings>(name: Name, value: AppSettings[Name]): void {
    this.library.set(name, value);
    this.refresh();
  }

  setLanguages(name: 'audioLanguages' | 'subtitleLanguages', typed: string): void {
    this.prefer(name, typed.split(/[\s,，、;]+/).filter((tag) => tag !== ''));
  }

  private refresh(): void {
    this.update({ preferences: this.library.preferences(), settings: this.library.settings() });
  }
}
