import { Watches } from '../../model/Observable';
import { PlayerModel, PlayerView } from '../../model/PlayerModel';
import { app } from '../../system/App';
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

  build() {
    Column({ space: 8 }) {
      Text(errorText(this.view.error?.code ?? 'internal')).maxFontScale(1.3).fontWeight(FontWeight.Medium).fontColor($r('app.color.text'))
      Text(this.view.error?.message)
        .fontSize(12)
        .maxFontScale(1.3)
        .fontColor($r('app.color.text_dim'))
        .maxLines(3)
        .textOverflow({ overflow: TextOverflow.Ellipsis })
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
    .width(Math.min(this.view.room.width - 32, 480))
    .padding(20)
    .borderRadius(20)
    .alignItems(HorizontalAlign.Start)
    .backgroundColor($r('app.color.card'))
  }
}
