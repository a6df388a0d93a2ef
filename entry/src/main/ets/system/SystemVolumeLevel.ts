import { audio } from '@kit.AudioKit';
import type { SystemVolume } from '../model/Ports';
import { logFailure } from './Log';

const USAGE = audio.StreamUsage.STREAM_USAGE_MOVIE;

export class SystemVolumeLevel implements SystemVolume {
  private readonly manager = audio.getAudioManager().getVolumeManager();

  level(): number {
    return this.attempt(() => this.manager.getVolumeByStream(USAGE)) ?? 0;
  }

  loudest(): number {
    return this.attempt(() => this.manager.getMaxVolumeByStream(USAGE)) ?? 0;
  }

  listen(onChange: () => void): void {
    this.attempt(() => this.manager.on('streamVolumeChange', USAGE, () => onChange()));
  }

  private attempt<Result>(call: () => Result): Result | undefined {
    try {
      return call();
    } catch (error) {
      logFailure('reading the volume')(error as Error);
      return undefined;
    }
  }
}
