import { UIAbility, Want } from '@kit.AbilityKit';
import { window } from '@kit.ArkUI';
import { requestedUris } from '../model/Wants';
import { app, startApp, useWindow } from '../system/App';
import { logFailure } from '../system/Log';
import { SystemFloatingWindow } from '../system/SystemFloatingWindow';

export default class EntryAbility extends UIAbility {
  onCreate(want: Want): void {
    startApp(this.context, new SystemFloatingWindow(this.context)).openUris(requestedUris(want.uri, want.parameters));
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
