import { HomePage } from '../components/HomePage';
import { PlayerPage } from '../components/PlayerPage';
import { AppView } from '../model/AppModel';
import { app } from '../system/App';

@Entry
@Component
struct Index {
  @State showsPlayer: boolean = false;
  private unwatch: () => void = () => {};

  aboutToAppear(): void {
    this.unwatch = app().watch((view: AppView) => {
      this.showsPlayer = view.showsPlayer;
    });
  }

  aboutToDisappear(): void {
    this.unwatch();
  }

  onBackPress(): boolean {
    return app().back();
  }

  build() {
    Stack() {
      if (this.showsPlayer) {
        PlayerPage()
      } else {
        HomePage()
      }
    }
    .width('100%')
    .height('100%')
    .backgroundColor(this.showsPlayer ? Color.Black : $r('app.color.background'))
    .expandSafeArea()
  }
}
