import type { TimeRange } from 'libzeroplay.so';
import type { PlayerModel } from './PlayerModel';
import { Observable } from './Observable';

export const SEEK_STEP = 0.01;

/** The values of ArkUI's `SliderChangeMode`. */
const BEGIN = 0;
const MOVING = 1;
const END = 2;

export interface SeekBarView {
  /** For the times at either end of the bar. */
  position: number;
  duration: number;
  /** For the Slider. */
  value: number;
  max: number;
  isEnabled: boolean;
  /** What has been downloaded, as shares of the bar. */
  cachedFrom: number;
  cachedTo: number;
}

/** A Slider clamps a value that is out of range, and reports that like a touch even while disabled. */
function barAt(position: number, duration: number, cached?: TimeRange): SeekBarView {
  const value = Math.min(Math.max(position, 0), duration);
  const [cachedFrom, cachedTo] = [cached?.start, cached?.end].map((time = 0) => (duration > 0 ? Math.min(Math.max(time / duration, 0), 1) : 0));
  return { position, duration, value, max: Math.max(duration, SEEK_STEP), isEnabled: duration > 0, cachedFrom, cachedTo };
}

/** What the seek bar's Slider is given, and what its reports mean. */
export class SeekBarModel extends Observable<SeekBarView> {
  private readonly page: PlayerModel;
  /** Where a finger holds the thumb. A refresh spares only a pan, so the Slider must be given this place back. */
  private held: number | undefined = undefined;

  constructor(page: PlayerModel) {
    super(barAt(0, 0));
    this.page = page;
    page.watch(() => this.follow());
    page.chrome.watch(({ showsControls }) => {
      // The Slider goes with the controls, and then sends no `End`.
      if (!showsControls && this.held !== undefined) {
        this.release(this.held);
      } else if (!showsControls) {
        this.hover(undefined);
      }
    });
  }

  /** For the Slider's `onChange`. Each action of the user's starts with `Begin`, and `End` follows each `Click`. */
  onChange(value: number, mode: number): void {
    if (mode === BEGIN) {
      this.held = value;
      this.page.preview.show(value);
      this.follow();
    } else if (mode === MOVING && this.held !== undefined) {
      this.held = value;
      this.page.preview.show(value);
      this.page.scrub(value, false);
    } else if (mode === END && this.held !== undefined) {
      this.release(value);
    }
  }

  /** For a mouse's pointer, at a share of the bar's length, or off it. */
  hover(share: number | undefined): void {
    if (this.held !== undefined) {
      return;
    }
    if (share === undefined || !this.view.isEnabled) {
      this.page.preview.hide();
    } else {
      this.page.preview.show(Math.min(Math.max(share, 0), 1) * this.view.duration);
    }
  }

  private release(position: number): void {
    this.held = undefined;
    this.page.preview.hide();
    this.page.scrub(position, true);
  }

  private follow(): void {
    const { position, duration, cached } = this.page.view;
    // Each file opens without a duration, so a drag ends with the file that it began in.
    if (duration === 0) {
      this.held = undefined;
    }
    this.update(barAt(this.held ?? position, duration, cached));
  }
}
