import type { SystemVolume } from './Ports';
import { Observable } from './Observable';
import { Timer } from './Timer';

/** How long the system gets to follow a wish. */
const ANSWER_MS = 1000;

export interface VolumeView {
  /** For the AVVolumePanel, which is an app's only way to set the system's volume. */
  level: number;
}

/** The system's volume. The panel's work is done by an extension that not every system has. */
export class VolumeModel extends Observable<VolumeView> {
  private readonly system: SystemVolume;
  private readonly answerTimer = new Timer();
  private isAwaitingAnswer = false;
  /** Not known until the first wish has been followed or ignored. */
  private panelWorks: boolean | undefined = undefined;

  constructor(system: SystemVolume) {
    super({ level: system.level() });
    this.system = system;
    system.listen(() => {
      // An answer to an earlier wish must not become a wish itself.
      if (this.isAwaitingAnswer) {
        this.panelWorks = true;
      } else {
        this.update({ level: system.level() });
      }
    });
  }

  isAdjustable(): boolean {
    return this.panelWorks !== false && this.system.loudest() > 0;
  }

  /** From 0 to 1, like the two below. */
  share(): number {
    return this.view.level / this.system.loudest();
  }

  step(): number {
    return 1 / this.system.loudest();
  }

  setShare(share: number): void {
    const level = Math.round(share * this.system.loudest());
    if (level === this.view.level) {
      return;
    }
    this.isAwaitingAnswer = true;
    this.update({ level });
    this.answerTimer.start(ANSWER_MS, () => {
      this.isAwaitingAnswer = false;
      if (this.system.level() !== level) {
        this.panelWorks ??= false;
      }
      this.update({ level: this.system.level() });
    });
  }
}
