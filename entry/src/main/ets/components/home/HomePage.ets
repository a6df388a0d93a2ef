import { HomeModel, HomeView } from '../../model/HomeModel';
import { Insets, padded } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { Heading, Shelf, shelfKey, Tile } from '../../model/Shelves';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { ListSource } from '../common/ListSource';
import { NoticeCard } from '../common/NoticeCard';
import { Caption } from '../common/OptionRows';
import { SortMenu, Sources, TileMenu } from './HomeSheets';
import { ListingFailure, ServerForm } from './ServerViews';
import { LibraryTile } from './Tiles';

const MARGIN = 16;
const SEARCH_FIELD = 'search';

function headingText(heading: Heading | undefined): Resource {
  return heading === 'unfinished' ? $r('app.string.continue_watching') : heading === 'folders' ? $r('app.string.folders') : $r('app.string.recent');
}

function sheetTitle(view: HomeView): ResourceStr {
  if (view.sheet === 'server') {
    return $r('app.string.add_server');
  }
  return view.sheet === 'add' ? $r('app.string.add') : view.sheet === 'sort' ? $r('app.string.sort') : view.tile?.name ?? '';
}

/** The library. */
@Component
export struct HomePage {
  private model: HomeModel = app().home;
  @Prop insets: Insets;
  @State view: HomeView = this.model.view;
  private shelves: ListSource<Shelf> = new ListSource<Shelf>();
  private scroller: Scroller = new Scroller();
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: HomeView) => {
      const isElsewhere = view.directory !== this.view.directory || view.query !== this.view.query || view.sortOrder !== this.view.sortOrder;
      this.view = view;
      this.shelves.replace(view.shelves);
      if (isElsewhere) {
        this.scroller.scrollToIndex(0);
      }
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  @Builder
  header() {
    Row() {
      if (this.view.isSearching || this.view.directory !== '') {
        IconButton({ icon: $r('app.media.ic_back'), label: $r('app.string.back'), action: () => { this.model.back(); } })
      }
      if (this.view.isSearching) {
        TextInput({ placeholder: $r('app.string.search') })
          .id(SEARCH_FIELD)
          .layoutWeight(1)
          .accessibilityText($r('app.string.search'))
          .onAppear(() => focusControl.requestFocus(SEARCH_FIELD))
          .onChange((query: string) => this.model.search(query))
      } else {
        Text(this.view.directory === '' ? $r('app.string.app_name') : this.view.directoryName)
          .layoutWeight(1)
          .padding({ left: this.view.directory === '' ? 10 : 0 })
          .fontSize(this.view.directory === '' ? 26 : 20)
          .maxFontScale(1.3)
          .fontWeight(FontWeight.Bold)
          .fontColor($r('app.color.text'))
          .maxLines(1)
          .textOverflow({ overflow: TextOverflow.Ellipsis })
        IconButton({ icon: $r('app.media.ic_search'), label: $r('app.string.search'), action: () => this.model.search('') })
      }
      if (this.view.isSearching || this.view.directory !== '') {
        IconButton({ icon: $r('app.media.ic_sort'), label: $r('app.string.sort'), action: () => this.model.showSheet('sort') })
      } else {
        IconButton({ icon: $r('app.media.ic_more'), label: $r('app.string.add'), action: () => this.model.showSheet('add') })
        IconButton({ icon: $r('app.media.ic_settings'), label: $r('app.string.settings'), action: () => app().showSettings(true) })
      }
    }
    .width('100%')
    .height(60)
    .padding(padded(this.insets, 6, 0, 0))
  }

  @Builder
  shelf(shelf: Shelf) {
    if (shelf.heading !== undefined) {
      Text(headingText(shelf.heading))
        .width('100%')
        .padding(padded(this.insets, MARGIN, 14, 6))
        .fontSize(17)
        .fontWeight(FontWeight.Bold)
        .fontColor($r('app.color.text'))
    } else if (shelf.isCarousel) {
      Scroll() {
        Row({ space: 12 }) {
          ForEach(shelf.tiles, (tile: Tile) => {
            LibraryTile({ tile: tile, isCard: true })
          }, (tile: Tile) => tile.uri)
        }
        .padding(padded(this.insets, MARGIN, 6, 0))
      }
      .width('100%')
      .align(Alignment.Start)
      .scrollable(ScrollDirection.Horizontal)
      .scrollBar(BarState.Off)
    } else {
      Row({ space: 12 }) {
        ForEach(shelf.tiles, (tile: Tile) => {
          LibraryTile({ tile: tile })
        }, (tile: Tile) => tile.uri)
        // The last shelf's tiles are as wide as the others.
        ForEach(new Array<number>(Math.max(this.view.columns - shelf.tiles.length, 0)).fill(0), (_: number) => {
          Row().layoutWeight(1)
        }, (_: number, at: number) => at.toString())
      }
      .width('100%')
      .padding({ left: this.insets.left + MARGIN, right: this.insets.right + 8, top: 6, bottom: 6 })
    }
  }

  @Builder
  welcome() {
    Scroll() {
      Column({ space: 8 }) {
        Text($r('app.string.welcome')).fontSize(20).fontWeight(FontWeight.Bold).fontColor($r('app.color.text'))
        Caption({ text: $r('app.string.welcome_detail') })
        Sources()
      }
      .width('100%')
      .constraintSize({ maxWidth: 480 })
      .padding(20)
      .borderRadius(20)
      .alignItems(HorizontalAlign.Start)
      .backgroundColor($r('app.color.card'))
    }
    .width('100%')
    .layoutWeight(1)
    .padding(padded(this.insets, MARGIN, 0, this.insets.bottom))
  }

  @Builder
  sheet() {
    Scroll() {
      Column() {
        if (this.view.sheet === 'add') {
          Sources()
        } else if (this.view.sheet === 'server') {
          ServerForm()
        } else if (this.view.sheet === 'sort') {
          SortMenu({ chosen: this.view.sortOrder })
        } else {
          TileMenu({ tile: this.view.tile })
        }
      }
      .width('100%')
      .padding({ left: MARGIN, right: MARGIN, bottom: MARGIN + this.insets.bottom })
    }
  }

  build() {
    Column() {
      this.header()
      if (this.view.notice !== undefined) {
        NoticeCard({ notice: this.view.notice })
      }
      if (this.view.shelves.length > 0) {
        List({ scroller: this.scroller }) {
          LazyForEach(this.shelves, (shelf: Shelf) => {
            ListItem() {
              this.shelf(shelf)
            }
          }, (shelf: Shelf) => shelfKey(shelf))
        }
        .width('100%')
        .layoutWeight(1)
        .cachedCount(3)
        .contentEndOffset(this.insets.bottom + 8)
      } else if (this.view.failure !== undefined) {
        Column() {
          ListingFailure({ failure: this.view.failure, url: this.view.directory })
        }
        .layoutWeight(1)
        .padding(padded(this.insets, MARGIN, 0, this.insets.bottom))
      } else if (this.view.isListing && this.view.directory !== '') {
        LoadingProgress().width(48).height(48).margin(32).color($r('app.color.text_dim'))
      } else if (this.view.isSearching || this.view.directory !== '') {
        Text(this.view.query === '' && this.view.directory !== '' ? $r('app.string.folder_empty') : $r('app.string.nothing_found'))
          .padding(32)
          .textAlign(TextAlign.Center)
          .fontColor($r('app.color.text_dim'))
      } else if (!this.view.isListing) {
        this.welcome()
      }
    }
    .width('100%')
    .height('100%')
    .padding({ top: this.insets.top })
    .bindSheet(this.view.showsSheet, this.sheet(), {
      height: SheetSize.FIT_CONTENT,
      preferType: SheetType.CENTER,
      backgroundColor: $r('app.color.card'),
      title: { title: sheetTitle(this.view) },
      onWillDisappear: () => this.model.closeSheet(),
    })
    .onSizeChange((_: SizeOptions, now: SizeOptions) => this.model.setWidth(now.width as number))
  }
}
