// ArkUI's Slider, with the rules of `slider_pattern.cpp` and `slider_event_hub.h` in arkui_ace_engine.
// Its min is 0, and its interaction mode is the default one.

import { refuse } from './project.js';

export const SliderChangeMode = { Begin: 0, Moving: 1, End: 2, Click: 3 };
const { Begin, Moving, End, Click } = SliderChangeMode;

export interface SliderOptions {
  value: number;
  max: number;
  isEnabled: boolean;
}

export class Slider {
  value = 0;
  max = 100;
  isEnabled = true;
  /** How often it has been rendered, and how many of those times its value was out of range. */
  renders = 0;
  clamps = 0;
  private nextRender: NodeJS.Immediate | undefined = undefined;
  private isPanning = false;
  private isInAction = false;
  /** The value that the page is taken to know. */
  private known = 0;

  constructor(private readonly step: number, private onChange: (value: number, mode: number) => void) {}

  /** A change of state takes effect at the next frame. */
  give(options: SliderOptions): void {
    clearImmediate(this.nextRender);
    this.nextRender = setImmediate(() => this.render(options));
  }

  render({ value, max, isEnabled }: SliderOptions): void {
    this.renders++;
    this.max = Math.fround(max > 0 ? max : 100);
    this.isEnabled = isEnabled;
    // A finger that rests on the Slider does not protect the thumb. Only a pan does.
    if (!this.isPanning) {
      this.value = Math.fround(value);
    }
    if (!this.isInAction) {
      this.known = Math.fround(value);
    }
    // A clamp is reported like a touch, even by a Slider that is disabled.
    if (this.value !== this.clamped(this.value)) {
      this.clamps++;
      this.value = this.clamped(this.value);
      this.fire(End);
    }
  }

  /** A finger that is still down gets no `End`. */
  destroy(): void {
    clearImmediate(this.nextRender);
    this.onChange = (): void => undefined;
  }

  /** The thumb jumps to the finger first, so `Begin` carries the new value. */
  touchDown(value: number): void {
    if (!this.isEnabled) {
      refuse('a disabled Slider takes no touch');
    }
    this.moveTo(value);
    this.fire(Begin);
  }

  pan(value: number): void {
    this.isPanning = true;
    this.moveTo(value);
    this.fire(Moving);
  }

  /** Both reports carry the thumb's value, wherever the finger is. */
  touchUp(): void {
    this.fire(Click);
    this.fire(End);
    this.isPanning = false;
  }

  /** An arrow key, or a screen reader's action. Here `Begin` carries the old value. */
  stepBy(steps: number): void {
    this.fire(Begin);
    this.moveTo(this.value + steps * this.step);
    this.fire(End);
  }

  private clamped(value: number): number {
    return Math.min(Math.max(value, 0), this.max);
  }

  private moveTo(value: number): void {
    this.value = this.clamped(Math.fround(Math.round(value / this.step) * this.step));
  }

  private fire(mode: number): void {
    const { value } = this;
    if ((mode === Click || mode === Moving) && value === this.known) {
      return;
    }
    if (mode === Begin || mode === End) {
      this.isInAction = mode === Begin;
    }
    this.onChange(value, mode);
    if (mode !== Begin) {
      this.known = value;
    }
  }
}
