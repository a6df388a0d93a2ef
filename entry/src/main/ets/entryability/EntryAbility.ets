import { UIAbility, Want } from '@kit.AbilityKit';
import { window } from '@kit.ArkUI';
import { SmallWindowOverlay } from '../components/player/SmallWindowOverlay';
import { requestedUris } from '../model/Wants';
import { app, startApp, useWindow } from '../system/App';
import { logFailure } from '../system/Log';
import { SystemFloatingWindow } from '../system/SystemFloatingWindow';

export default class EntryAbility extends UIAbility {
  onCreate(want: Want): void {
    const floating = new SystemFloatingWindow(this.context, new SmallWindowOverlay());
    startApp(this.context, floating).openUris(requestedUris(want.uri, want.parameters));
  }

  onNewWant(want: Want): void {
    app().openUris(requestedUris(want.uri, want.parameters));
  }

  onWindowStageCreate(stage: window.WindowStage): void {
    stage.loadContent('pages/Index').then(() => useWindow(stage.getMainWindowSync())).catch(logFailure('loading the page'));
  }

  onWindowStageDestroy(): void {
    useWindow(undefined);
  }

  onForeground(): void {
    app().setInBackground(false);
  }

  onBackground(): void {
    app().setInBackground(true);
  }

  onDestroy(): Promise<void> {
    return app().closePlayer();
  }
}
