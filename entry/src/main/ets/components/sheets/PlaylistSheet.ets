import { titleOf } from '../../model/MediaFiles';
import { Watches } from '../../model/Observable';
import { PlayerModel } from '../../model/PlayerModel';
import { QueueView } from '../../model/QueueModel';
import { TransportView } from '../../model/TransportModel';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { ListSource } from '../common/ListSource';
import { Pill } from '../common/Pill';

interface Entry {
  index: number;
  name: string;
  uri: string;
}

const REPEAT_OFF = 0;
const REPEAT_ALL = 1;
const REPEAT_ONE = 2;

/** The files in the order in which they will play. */
@Component
export struct PlaylistSheet {
  private model: PlayerModel = app().player!;
  @Prop bottom: number;
  @State queue: QueueView = this.model.queue.view;
  @State loops: boolean = false;
  private entries: ListSource<Entry> = new ListSource<Entry>();
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model.queue, (view: QueueView) => {
      this.queue = view;
      this.entries.replace(view.order.map((index: number): Entry => ({ index: index, name: view.files[index].name, uri: view.files[index].uri })));
    });
    this.watches.add(this.model.transport, (view: TransportView) => {
      this.loops = view.loops;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  private setRepeat(mode: number): void {
    this.model.queue.setRepeatsAll(mode === REPEAT_ALL);
    this.model.transport.setLoops(mode === REPEAT_ONE);
  }

  /** The list opens with the file before the one that plays at its top. */
  private firstShown(): number {
    const view = this.model.queue.view;
    return Math.max(view.order.indexOf(view.current) - 1, 0);
  }

  @Builder
  entry(entry: Entry) {
    Row() {
      Text(titleOf(entry.name))
        .layoutWeight(1)
        .constraintSize({ minHeight: 48 })
        .padding({ top: 8, bottom: 8 })
        .fontColor(this.queue.current === entry.index ? $r('app.color.accent') : $r('app.color.text'))
        .maxLines(2)
        .textOverflow({ overflow: TextOverflow.Ellipsis })
        .focusable(true)
        .accessibilitySelected(this.queue.current === entry.index)
        .onClick(() => {
          this.model.chrome.closeSheet();
          this.model.openAt(entry.index);
        })
      if (this.queue.current === entry.index) {
        Image($r('app.media.ic_play')).width(22).height(22).margin(9).fillColor($r('app.color.accent')).draggable(false)
      } else {
        IconButton({ icon: $r('app.media.ic_close'), label: $r('app.string.remove_item', entry.name), diameter: 40, action: () => this.model.queue.remove(entry.index) })
      }
    }
    .width('100%')
  }

  build() {
    Column({ space: 8 }) {
      Flex({ wrap: FlexWrap.Wrap }) {
        Pill({ label: $r('app.string.shuffle'), isChosen: this.queue.isShuffled, gap: 8, action: () => this.model.queue.setShuffled(!this.queue.isShuffled) })
        Pill({ label: $r('app.string.repeat_all'), isChosen: this.queue.repeatsAll, gap: 8, action: () => this.setRepeat(this.queue.repeatsAll ? REPEAT_OFF : REPEAT_ALL) })
        Pill({ label: $r('app.string.repeat_one'), isChosen: this.loops, gap: 8, action: () => this.setRepeat(this.loops ? REPEAT_OFF : REPEAT_ONE) })
      }

      List({ initialIndex: this.firstShown() }) {
        LazyForEach(this.entries, (entry: Entry) => {
          ListItem() {
            this.entry(entry)
          }
        }, (entry: Entry) => `${entry.index} ${entry.uri}`)
      }
      .width('100%')
      .layoutWeight(1)
      .cachedCount(3)
      .contentEndOffset(this.bottom)
    }
    .width('100%')
    .height('100%')
    .padding({ left: 16, right: 8 })
  }
}
