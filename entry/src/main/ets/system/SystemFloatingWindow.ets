import { common } from '@kit.AbilityKit';
import { PiPWindow } from '@kit.ArkUI';
import { Extent } from '../model/Layout';
import { FloatingCommands, FloatingWindow } from '../model/Ports';
import { logFailure } from './Log';

let component: XComponentController | undefined = undefined;

/** The system moves this component into the small window, surface and all. */
export function offerForFloating(controller: XComponentController): void {
  component = controller;
}

export class SystemFloatingWindow implements FloatingWindow {
  private readonly context: common.UIAbilityContext;
  private window: PiPWindow.PiPController | undefined = undefined;
  private isPlaying: boolean = false;

  constructor(context: common.UIAbilityContext) {
    this.context = context;
  }

  async start(video: Extent, commands: FloatingCommands): Promise<void> {
    if (!canIUse('SystemCapability.Window.SessionManager') || !PiPWindow.isPiPEnabled() || component === undefined) {
      throw new Error('this device has no picture in picture');
    }
    const window = await PiPWindow.create({
      context: this.context,
      componentController: component,
      templateType: PiPWindow.PiPTemplateType.VIDEO_PLAY,
      contentWidth: video.width,
      contentHeight: video.height,
    });
    window.on('stateChange', (state: PiPWindow.PiPState) => {
      const isOver = state === PiPWindow.PiPState.STOPPED || state === PiPWindow.PiPState.ERROR;
      commands.setFloating(!isOver);
      this.window = isOver ? undefined : window;
      this.setPlaying(this.isPlaying);
    });
    window.on('controlEvent', (event: PiPWindow.ControlEventParam) => {
      if (event.controlType === PiPWindow.PiPControlType.VIDEO_PLAY_PAUSE) {
        commands.togglePlay();
      }
    });
    await window.startPiP();
  }

  setPlaying(isPlaying: boolean): void {
    this.isPlaying = isPlaying;
    const status = isPlaying ? PiPWindow.PiPControlStatus.PLAY : PiPWindow.PiPControlStatus.PAUSE;
    this.window?.updatePiPControlStatus(PiPWindow.PiPControlType.VIDEO_PLAY_PAUSE, status);
  }

  stop(): void {
    this.window?.stopPiP().catch(logFailure('leaving picture in picture'));
  }
}
