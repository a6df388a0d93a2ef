import { SKIP_SECONDS } from '../../model/GestureModel';
import { Watches } from '../../model/Observable';
import { PlayerModel, PlayerView } from '../../model/PlayerModel';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { playIcon, playLabel } from '../common/Labels';

/** Play, between skips, or between frame steps while paused. */
@Component
export struct PlayButtons {
  /** Large ones lie on the picture, and the others in a bar. */
  isLarge: boolean = false;
  private model: PlayerModel = app().player!;
  @State view: PlayerView = this.model.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: PlayerView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  private diameter(): number {
    return this.isLarge ? 72 : 44;
  }

  private fill(): ResourceColor {
    return this.isLarge ? $r('app.color.veil') : Color.Transparent;
  }

  @Builder
  side(icon: Resource, label: Resource, action: () => void) {
    IconButton({ icon: icon, label: label, diameter: this.isLarge ? 48 : 44, fill: this.fill(), action: action })
  }

  build() {
    Row({ space: this.isLarge ? 28 : 8 }) {
      if (this.view.state === 'paused' && this.view.hasVideo) {
        this.side($r('app.media.ic_frame_back'), $r('app.string.frame_back'), () => this.model.transport.step(-1))
      } else {
        this.side($r('app.media.ic_rewind'), $r('app.string.skip_back'), () => this.model.skip(-SKIP_SECONDS))
      }
      if (this.view.state === 'buffering') {
        Button({ type: ButtonType.Circle }) {
          LoadingProgress().width(this.diameter() * 0.7).height(this.diameter() * 0.7).color($r('app.color.text'))
        }
        .width(this.diameter())
        .height(this.diameter())
        .backgroundColor(this.fill())
        .accessibilityText($r('app.string.pause'))
        .onClick(() => this.model.pause())
      } else {
        IconButton({ icon: playIcon(this.view.state), label: playLabel(this.view.state), diameter: this.diameter(), fill: this.fill(), action: () => this.model.togglePlay() })
      }
      if (this.view.state === 'paused' && this.view.hasVideo) {
        this.side($r('app.media.ic_frame_on'), $r('app.string.frame_on'), () => this.model.transport.step(1))
      } else {
        this.side($r('app.media.ic_forward'), $r('app.string.skip_on'), () => this.model.skip(SKIP_SECONDS))
      }
    }
  }
}
