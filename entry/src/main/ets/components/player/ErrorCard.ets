import { causeOf } from '../../model/Format';
import { TOP_BAR_HEIGHT } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { PlayerModel, PlayerView } from '../../model/PlayerModel';
import { app } from '../../system/App';
import { AccessPrompt } from '../common/AccessPrompt';
import { errorText } from '../common/Labels';
import { Pill } from '../common/Pill';

/** Why the file does not play, and the ways on. */
@Component
export struct ErrorCard {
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

  @Builder
  content() {
    Column({ space: 8 }) {
      Text(errorText(this.view.error?.code ?? 'internal')).maxFontScale(1.3).fontWeight(FontWeight.Medium).fontColor($r('app.color.text'))
      Text(causeOf(this.view.error))
        .fontSize(12)
        .maxFontScale(1.3)
        .fontColor($r('app.color.text_dim'))
        .maxLines(3)
        .textOverflow({ overflow: TextOverflow.Ellipsis })
      AccessPrompt({ failure: this.view.error, url: this.model.queue.view.files[this.model.queue.view.current]?.uri ?? '', retry: () => this.model.move(0) })
      Flex({ wrap: FlexWrap.Wrap }) {
        if (this.view.error?.code === 'unreadable' && !this.view.isRemote) {
          Pill({ label: $r('app.string.choose_again'), isChosen: true, gap: 8, action: () => { app().chooseAgain(); } })
        }
        Pill({ label: $r('app.string.retry'), gap: 8, action: () => this.model.move(0) })
        if (this.model.queue.view.files.length > 1 && this.model.queue.neighbour(1) !== undefined) {
          Pill({ label: $r('app.string.next'), gap: 8, action: () => this.model.move(1) })
        }
      }
    }
    .width('100%')
    .padding(20)
    .alignItems(HorizontalAlign.Start)
  }

  build() {
    Scroll() {
      this.content()
    }
    .width(Math.min(this.view.room.width - 32, 480))
    .constraintSize({ maxHeight: Math.max(this.view.room.height - 2 * TOP_BAR_HEIGHT, 0) })
    .borderRadius(20)
    .backgroundColor($r('app.color.card'))
  }
}
