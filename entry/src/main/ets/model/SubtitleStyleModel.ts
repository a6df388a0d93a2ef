import type { AssOverride, Preferences, SubtitleBorder, SubtitleStyle } from 'libzeroplay.so';
import type { LibraryModel } from './LibraryModel';
import { Observable } from './Observable';

export const WHITE = '#ffffff';
export const YELLOW = '#ffe14d';
export const GREEN = '#7dff8a';
export const CYAN = '#6be6ff';
export const COLOURS: string[] = [WHITE, YELLOW, GREEN, CYAN];
export const BORDERS: SubtitleBorder[] = ['outline', 'box'];
export const ASS_OVERRIDES: AssOverride[] = ['none', 'size', 'all'];

const USUAL: SubtitleStyle = { position: 0, colour: WHITE, border: 'outline', assOverride: 'size', forcedOnly: false };

export interface SubtitleStyleView {
  scale: number;
  style: SubtitleStyle;
}

function viewOf({ subtitleScale, subtitleStyle = USUAL }: Preferences): SubtitleStyleView {
  return { scale: subtitleScale, style: subtitleStyle };
}

function hundredthsWithin(value: number, least: number, most: number): number {
  return Math.min(Math.max(Math.round(value * 100) / 100, least), most);
}

/** How the user wants subtitles to look, for the settings page and the player alike. */
export class SubtitleStyleModel extends Observable<SubtitleStyleView> {
  private readonly library: LibraryModel;

  constructor(library: LibraryModel) {
    super(viewOf(library.preferences()));
    this.library = library;
    library.watch(() => this.refresh());
  }

  set<Name extends keyof SubtitleStyle>(name: Name, value: SubtitleStyle[Name]): void {
    this.library.prefer({ subtitleStyle: { ...this.view.style, [name]: value } });
    this.refresh();
  }

  nudgeScale(by: number): void {
    this.library.prefer({ subtitleScale: hundredthsWithin(this.view.scale + by, 0.5, 3) });
    this.refresh();
  }

  nudgePosition(by: number): void {
    this.set('position', hundredthsWithin(this.view.style.position + by, 0, 0.8));
  }

  private refresh(): void {
    this.updateIfChanged(viewOf(this.library.preferences()));
  }
}
