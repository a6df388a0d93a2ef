import { ConfigurationConstant, UIAbility, Want } from '@kit.AbilityKit';
import { window } from '@kit.ArkUI';
import { app, startApp, useWindow } from '../system/App';
import { logFailure } from '../system/Log';
import { SystemFloatingWindow } from '../system/SystemFloatingWindow';

export default class EntryAbility extends UIAbility {
  onCreate(want: Want): void {
    startApp(this.context, new SystemFloatingWindow(this.context)).openUri(want.uri);
  }

  onNewWant(want: Want): void {
    app().openUri(want.uri);
  }

  onWindowStageCreate(stage: window.WindowStage): void {
    useWindow(stage.getMainWindowSync());
    stage.loadContent('pages/Index')
      .then(() => this.context.getApplicationContext().setColorMode(ConfigurationConstant.ColorMode.COLOR_MODE_DARK))
      .catch(logFailure('loading the page'));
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
