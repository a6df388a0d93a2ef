import { Timer } from './Timer';

export type NoticeKind =
  | 'fellBack'
  | 'noSound'
  | 'otherAudio'
  | 'softwareDecoder'
  | 'damaged'
  | 'entriesLeftOut'
  | 'unencrypted'
  | 'passwordNotStored'
  | 'lessSmooth'
  | 'noFilter'
  | 'notStored'
  | 'refused'
  | 'saved'
  | 'skipped'
  | 'subtitleNotice'
  | 'subtitlesUnreadable'
  | 'unpairedIndex'
  | 'tooManyFiles';

/** Something to tell the user, while the app goes on. */
export interface Notice {
  kind: NoticeKind;
  message: string;
}

const NOTICE_MS = 6000;

/** Shows a page's notices, one at a time and each for a while. */
export class NoticeBoard {
  private readonly show: (notice: Notice | undefined) => void;
  private readonly timer = new Timer();

  constructor(show: (notice: Notice | undefined) => void) {
    this.show = show;
  }

  post(kind: NoticeKind, message: string): void {
    this.show({ kind, message });
    this.timer.start(NOTICE_MS, () => this.clear());
  }

  clear(): void {
    this.timer.stop();
    this.show(undefined);
  }
}
