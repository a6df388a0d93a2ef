import type { common } from '@kit.AbilityKit';
import { wantAgent } from '@kit.AbilityKit';
import { avSession } from '@kit.AVSessionKit';
import { backgroundTaskManager } from '@kit.BackgroundTasksKit';
import type { MediaSession, NowPlaying, SessionCommands } from '../model/Ports';
import { logFailure } from './Log';

/** AVSession, and the continuous task without which the system freezes background sound. */
export class SystemSession implements MediaSession {
  private readonly context: common.UIAbilityContext;
  private session: avSession.AVSession | undefined = undefined;
  private hasTask = false;
  private described = '';
  /** The system's calls could finish in any order, so they take turns. */
  private queue: Promise<void> = Promise.resolve();

  constructor(context: common.UIAbilityContext) {
    this.context = context;
  }

  open(commands: SessionCommands): void {
    this.enqueue(async () => {
      const session = await avSession.createAVSession(this.context, 'zeroplay', 'video');
      this.session = session;
      session.on('play', () => commands.play());
      session.on('pause', () => commands.pause());
      session.on('stop', () => commands.pause());
      session.on('playNext', () => commands.move(1));
      session.on('playPrevious', () => commands.move(-1));
      session.on('seek', (milliseconds: number) => commands.seek(Math.max(milliseconds, 0) / 1000));
      session.on('setSpeed', (speed: number) => commands.setSpeed(speed));
      await session.activate();
    });
  }

  publish({ title, duration, position, speed, isPlaying, needsBackground }: NowPlaying): void {
    const updateTime = Date.now();
    this.enqueue(async () => {
      if (this.described !== `${duration} ${title}`) {
        this.described = `${duration} ${title}`;
        await this.session?.setAVMetadata({ assetId: this.described, title, duration: Math.round(duration * 1000) });
      }
      const state = isPlaying ? avSession.PlaybackState.PLAYBACK_STATE_PLAY : avSession.PlaybackState.PLAYBACK_STATE_PAUSE;
      await this.session?.setAVPlaybackState({ state, speed, position: { elapsedTime: Math.round(position * 1000), updateTime } });
    });
    this.enqueue(() => this.setTask(needsBackground));
  }

  close(): void {
    this.enqueue(() => this.setTask(false));
    this.enqueue(async () => {
      const { session } = this;
      this.session = undefined;
      this.described = '';
      await session?.destroy();
    });
  }

  private async setTask(isNeeded: boolean): Promise<void> {
    if (isNeeded && !this.hasTask) {
      const { bundleName, name } = this.context.abilityInfo;
      const wants = [{ bundleName, abilityName: name }];
      const agent = await wantAgent.getWantAgent({ wants, actionType: wantAgent.OperationType.START_ABILITY, requestCode: 0 });
      await backgroundTaskManager.startBackgroundRunning(this.context, backgroundTaskManager.BackgroundMode.AUDIO_PLAYBACK, agent);
      this.hasTask = true;
    } else if (!isNeeded && this.hasTask) {
      this.hasTask = false;
      await backgroundTaskManager.stopBackgroundRunning(this.context);
    }
  }

  private enqueue(call: () => Promise<void>): void {
    this.queue = this.queue.then(call).catch(logFailure('the media session'));
  }
}
