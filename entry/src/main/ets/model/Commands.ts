import type { PlayerModel } from './PlayerModel';

const ARROW_SECONDS = 5;

/** What a key can ask of the player. */
const COMMANDS = {
  togglePlay: (player: PlayerModel): void => player.togglePlay(),
  back: (player: PlayerModel): void => player.gestures.skip(-ARROW_SECONDS),
  forward: (player: PlayerModel): void => player.gestures.skip(ARROW_SECONDS),
  louder: (player: PlayerModel): void => player.gestures.stepVolume(1),
  quieter: (player: PlayerModel): void => player.gestures.stepVolume(-1),
  mute: (player: PlayerModel): void => player.gestures.toggleMute(),
  slower: (player: PlayerModel): void => player.gestures.stepSpeed(-1),
  faster: (player: PlayerModel): void => player.gestures.stepSpeed(1),
  frameBack: (player: PlayerModel): void => player.transport.step(-1),
  frameOn: (player: PlayerModel): void => player.transport.step(1),
  previous: (player: PlayerModel): void => player.move(-1),
  next: (player: PlayerModel): void => player.move(1),
  fullScreen: (player: PlayerModel): void => player.toggleFullScreen(),
  saveFrame: (player: PlayerModel): void => player.saveFrame(),
};

export type Command = keyof typeof COMMANDS;

export function perform(command: Command, player: PlayerModel): void {
  COMMANDS[command](player);
}
