export type NoticeKind =
  | 'fellBack'
  | 'noSound'
  | 'otherAudio'
  | 'softwareDecoder'
  | 'damaged'
  | 'lessSmooth'
  | 'noFilter'
  | 'notStored'
  | 'refused'
  | 'saved'
  | 'skipped'
  | 'tooManyFiles';

/** Something to tell the user, while the app goes on. */
export interface Notice {
  kind: NoticeKind;
  message: string;
}

/** How long a notice shows. */
export const NOTICE_MS = 6000;
