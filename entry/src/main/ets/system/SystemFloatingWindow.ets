import { common } from '@kit.AbilityKit';
import { NodeController, PiPWindow } from '@kit.ArkUI';
import { FloatingCommands, FloatingState, FloatingWindow } from '../model/Ports';
import { logFailure } from './Log';

let offered: XComponentController | undefined = undefined;

/** The system moves this component into the small window, surface and all. */
export function offerForFloating(controller: XComponentController): void {
  offered = controller;
}

export class SystemFloatingWindow implements FloatingWindow {
  private readonly context: common.UIAbilityContext;
  /** What lies over the video in the small window. */
  private readonly overlay: NodeController;
  private commands: FloatingCommands | undefined = undefined;
  private state: FloatingState | undefined = undefined;
  /** A controller serves one component, and must be there before the app is left. */
  private controller: PiPWindow.PiPController | undefined = undefined;
  private component: XComponentController | undefined = undefined;
  private isShowing: boolean = false;
  /** Making a controller takes a while, so the calls take turns. */
  private queue: Promise<void> = Promise.resolve();

  constructor(context: common.UIAbilityContext, overlay: NodeController) {
    this.context = context;
    this.overlay = overlay;
  }

  isAvailable(): boolean {
    return canIUse('SystemCapability.Window.SessionManager') && PiPWindow.isPiPEnabled();
  }

  open(commands: FloatingCommands): void {
    this.commands = commands;
  }

  publish(state: FloatingState): void {
    this.state = state;
    this.queue = this.queue.then((): Promise<void> => this.apply()).catch(logFailure('picture in picture'));
  }

  async start(): Promise<void> {
    await this.queue;
    if (this.controller === undefined) {
      throw new Error('picture in picture is not ready');
    }
    await this.controller.startPiP();
  }

  close(): void {
    this.commands = undefined;
    this.state = undefined;
    offered = undefined;
    this.queue = this.queue.then((): Promise<void> => this.retire()).catch(logFailure('leaving picture in picture'));
  }

  private async apply(): Promise<void> {
    const state = this.state;
    const component = offered;
    if (state === undefined || component === undefined || state.shape.width === 0 || !this.isAvailable()) {
      return;
    }
    if (component !== this.component) {
      await this.retire();
      this.controller = await this.create(component, state);
      this.component = component;
    }
    this.controller?.updateContentSize(state.shape.width, state.shape.height);
    this.controller?.setAutoStartEnabled(state.startsByItself);
    const status = state.isPlaying ? PiPWindow.PiPControlStatus.PLAY : PiPWindow.PiPControlStatus.PAUSE;
    this.controller?.updatePiPControlStatus(PiPWindow.PiPControlType.VIDEO_PLAY_PAUSE, status);
  }

  private async create(component: XComponentController, state: FloatingState): Promise<PiPWindow.PiPController> {
    const controller = await PiPWindow.create({
      context: this.context,
      componentController: component,
      customUIController: this.overlay,
      templateType: PiPWindow.PiPTemplateType.VIDEO_PLAY,
      contentWidth: state.shape.width,
      contentHeight: state.shape.height,
    });
    controller.on('stateChange', (now: PiPWindow.PiPState) => {
      this.setShowing(now !== PiPWindow.PiPState.STOPPED && now !== PiPWindow.PiPState.ERROR);
    });
    controller.on('controlEvent', (event: PiPWindow.ControlEventParam) => {
      if (event.controlType === PiPWindow.PiPControlType.VIDEO_PLAY_PAUSE) {
        this.commands?.togglePlay();
      }
    });
    return controller;
  }

  private async retire(): Promise<void> {
    const controller = this.controller;
    this.controller = undefined;
    this.component = undefined;
    controller?.setAutoStartEnabled(false);
    controller?.off('stateChange');
    controller?.off('controlEvent');
    if (this.isShowing) {
      this.setShowing(false);
      await controller?.stopPiP();
    }
  }

  private setShowing(isShowing: boolean): void {
    this.isShowing = isShowing;
    this.commands?.setFloating(isShowing);
  }
}
