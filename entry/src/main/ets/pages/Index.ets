import { AVVolumePanel } from '@kit.AudioKit';
import { HomePage } from '../components/home/HomePage';
import { PlayerPage } from '../components/player/PlayerPage';
import { SettingsPage } from '../components/settings/SettingsPage';
import { AppView } from '../model/AppModel';
import { Watches } from '../model/Observable';
import { VolumeView } from '../model/VolumeModel';
import { app } from '../system/App';

@Entry
@Component
struct Index {
  @State view: AppView = app().view;
  @State volumeLevel: number = 0;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(app(), (view: AppView) => {
      this.view = view;
    });
    this.watches.add(app().volume, (view: VolumeView) => {
      this.volumeLevel = view.level;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  onBackPress(): boolean {
    return app().back();
  }

  build() {
    Stack() {
      // One panel serves the whole run: the system counts those that were ever made, and turns off any after the 20th.
      Stack() {
        AVVolumePanel({ volumeLevel: this.volumeLevel })
      }
      .width(1)
      .height(1)

      // The library stays beneath the other pages, and so keeps its place.
      Stack() {
        HomePage({ insets: this.view.insets })
      }
      .visibility(this.view.showsPlayer || this.view.showsSettings ? Visibility.Hidden : Visibility.Visible)

      if (this.view.showsSettings && !this.view.showsPlayer) {
        SettingsPage({ insets: this.view.insets })
      }
      ForEach(this.view.showsPlayer ? [this.view.playerGeneration] : [], (_: number) => {
        PlayerPage({ insets: this.view.insets })
      }, (generation: number) => generation.toString())
    }
    .width('100%')
    .height('100%')
    .backgroundColor($r('app.color.background'))
  }
}
