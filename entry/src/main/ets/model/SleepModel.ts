import { Observable } from './Observable';
import { Timer } from './Timer';

export const NEVER = 0;
export const AT_THE_END = -1;
/** Any other choice is in minutes. */
export const SLEEP_CHOICES: number[] = [NEVER, 15, 30, 60, 90, AT_THE_END];

export interface SleepView {
  choice: number;
  minutesLeft: number;
}

/** The sleep timer, which pauses playback. */
export class SleepModel extends Observable<SleepView> {
  private readonly pause: () => void;
  private readonly timer = new Timer();

  constructor(pause: () => void) {
    super({ choice: NEVER, minutesLeft: 0 });
    this.pause = pause;
  }

  choose(choice: number): void {
    this.timer.stop();
    this.update({ choice, minutesLeft: 0 });
    if (choice > 0) {
      this.countDown(choice);
    }
  }

  /** A video has ended. Returns whether the playlist is to stop here. */
  stopsAtEnd(): boolean {
    const stops = this.view.choice === AT_THE_END;
    if (stops) {
      this.choose(NEVER);
    }
    return stops;
  }

  private countDown(minutesLeft: number): void {
    if (minutesLeft > 0) {
      this.update({ minutesLeft });
      this.timer.start(60_000, () => this.countDown(minutesLeft - 1));
    } else {
      this.choose(NEVER);
      this.pause();
    }
  }
}
