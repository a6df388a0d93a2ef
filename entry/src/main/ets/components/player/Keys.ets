import { KeyCode } from '@kit.InputKit';
import { Command, perform } from '../../model/Commands';
import { PlayerModel } from '../../model/PlayerModel';
import { app } from '../../system/App';

const KEYS = new Map<number, Command>([
  [KeyCode.KEYCODE_SPACE, 'togglePlay'],
  [KeyCode.KEYCODE_K, 'togglePlay'],
  [KeyCode.KEYCODE_DPAD_LEFT, 'back'],
  [KeyCode.KEYCODE_DPAD_RIGHT, 'forward'],
  [KeyCode.KEYCODE_DPAD_UP, 'louder'],
  [KeyCode.KEYCODE_DPAD_DOWN, 'quieter'],
  [KeyCode.KEYCODE_M, 'mute'],
  [KeyCode.KEYCODE_LEFT_BRACKET, 'slower'],
  [KeyCode.KEYCODE_RIGHT_BRACKET, 'faster'],
  [KeyCode.KEYCODE_COMMA, 'frameBack'],
  [KeyCode.KEYCODE_PERIOD, 'frameOn'],
  [KeyCode.KEYCODE_P, 'previous'],
  [KeyCode.KEYCODE_N, 'next'],
  [KeyCode.KEYCODE_F, 'fullScreen'],
  [KeyCode.KEYCODE_S, 'saveFrame'],
]);

/** Returns whether the key is one of the player's. */
export function handleKey(event: KeyEvent, player: PlayerModel): boolean {
  const command = KEYS.get(event.keyCode);
  const isEscape = event.keyCode === KeyCode.KEYCODE_ESCAPE;
  if (event.type === KeyType.Down && isEscape) {
    app().back();
  } else if (event.type === KeyType.Down && command !== undefined) {
    perform(command, player);
  }
  return isEscape || command !== undefined;
}
