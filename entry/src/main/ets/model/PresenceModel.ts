import type { Player } from 'libzeroplay.so';
import type { PlayerModel } from './PlayerModel';
import type { AppPorts, FloatingWindow, MediaSession, Send } from './Ports';

/** The player outside its page: the background, picture in picture and the system's media controls. */
export class PresenceModel {
  private readonly page: PlayerModel;
  private readonly player: Player;
  private readonly send: Send;
  private readonly session: MediaSession;
  private readonly floating: FloatingWindow;
  private readonly floatsOnLeaving: boolean;
  private isInBackground = false;
  private isFloating = false;
  /** Whether playback is waiting for the page to be seen again. */
  private isOwedPlay = false;

  constructor(page: PlayerModel, player: Player, send: Send, { session, floating }: AppPorts, floatsOnLeaving: boolean) {
    this.page = page;
    this.player = player;
    this.send = send;
    this.session = session;
    this.floating = floating;
    this.floatsOnLeaving = floatsOnLeaving;
    floating.open({ togglePlay: () => page.togglePlay(), setFloating: (isFloating) => this.change(this.isInBackground, isFloating) });
    session.open({
      play: () => page.play(),
      pause: () => page.pause(),
      seek: (position) => page.scrub(position, true),
      move: (by) => page.move(by),
      setSpeed: (speed) => page.transport.setSpeed(speed),
    });
    let published = '';
    page.transport.watch(({ speed, playsInBackground }) => {
      if (published !== `${speed} ${playsInBackground}`) {
        published = `${speed} ${playsInBackground}`;
        this.publish();
      }
    });
  }

  setInBackground(isInBackground: boolean): void {
    this.change(isInBackground, this.isFloating);
  }

  canFloat(): boolean {
    return this.floating.isAvailable();
  }

  float(): void {
    this.send(this.floating.start());
  }

  /** Notes a wish to play or pause. Returns whether playing is allowed now. */
  wish(toPlay: boolean): boolean {
    const mayPlay = this.isSeen() || this.page.transport.view.playsInBackground;
    this.isOwedPlay = toPlay && !mayPlay;
    return mayPlay;
  }

  /** The system counts on from the position by itself, so this is only for changes. */
  publish(): void {
    const { title, duration, position } = this.page.view;
    const { speed, playsInBackground } = this.page.transport.view;
    const isPlaying = this.page.isPlaying();
    // An app that drops its task out of sight is frozen, and cannot ask for it again.
    const needsBackground = playsInBackground && this.page.isPlayingOrStarting();
    this.session.publish({ title, duration, position, speed, isPlaying, needsBackground });
    // The app can hear that it was left, and pause, before the system opens the small window.
    const startsByItself = this.floatsOnLeaving && this.page.view.hasVideo && (isPlaying || this.isOwedPlay);
    this.floating.publish({ shape: this.page.surface.shape, isPlaying, startsByItself });
  }

  close(): void {
    this.session.close();
    this.floating.close();
  }

  private isSeen(): boolean {
    return !this.isInBackground || this.isFloating;
  }

  /** Out of sight, the system may freeze the decoder and purge the surface. */
  private change(isInBackground: boolean, isFloating: boolean): void {
    const wasSeen = this.isSeen();
    this.isInBackground = isInBackground;
    this.isFloating = isFloating;
    this.page.subtitleLayer.setFloating(isFloating);
    if (isFloating) {
      this.page.zoom.reset();
    }
    if (this.isSeen() === wasSeen) {
      return;
    }
    if (!wasSeen) {
      this.send(this.player.setVideoEnabled(true));
      this.send(this.player.redraw());
      if (this.isOwedPlay) {
        this.page.play();
      }
    } else if (this.page.transport.view.playsInBackground) {
      this.send(this.player.setVideoEnabled(false));
    } else {
      const wasPlaying = this.page.isPlayingOrStarting();
      this.page.pause();
      this.isOwedPlay = wasPlaying;
    }
    this.page.savePosition();
  }
}
