import { isUrl } from '../../model/Format';
import { SORT_ORDERS, SortOrder } from '../../model/Settings';
import { Tile } from '../../model/Shelves';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { sortName } from '../common/Labels';
import { Caption, MenuRow } from '../common/OptionRows';

/** The ways to get something to play. */
@Component
export struct Sources {
  @State address: string = '';

  private playAddress(): void {
    if (isUrl(this.address)) {
      app().openUri(this.address);
    }
  }

  build() {
    Column() {
      MenuRow({ icon: $r('app.media.ic_gallery'), label: $r('app.string.open_gallery'), action: () => { app().openFromGallery(); } })
      MenuRow({ icon: $r('app.media.ic_film'), label: $r('app.string.open_files'), action: () => { app().openFromFiles(); } })
      if (app().home.canPickFolder()) {
        MenuRow({ icon: $r('app.media.ic_folder'), label: $r('app.string.add_folder'), action: () => { app().home.addPickedFolder(); } })
      }
      MenuRow({
        icon: $r('app.media.ic_download'),
        label: $r('app.string.add_download'),
        detail: $r('app.string.add_download_detail'),
        action: () => { app().home.addDownloadFolder(); },
      })
      MenuRow({ icon: $r('app.media.ic_server'), label: $r('app.string.add_server'), detail: $r('app.string.add_server_detail'), action: () => app().home.showSheet('server') })
      Row({ space: 4 }) {
        TextInput({ placeholder: $r('app.string.address_hint') })
          .type(InputType.URL)
          .layoutWeight(1)
          .accessibilityText($r('app.string.address_hint'))
          .onChange((text: string) => {
            this.address = text.trim();
          })
          .onSubmit(() => this.playAddress())
        if (isUrl(this.address)) {
          IconButton({ icon: $r('app.media.ic_play'), label: $r('app.string.play'), action: () => this.playAddress() })
        }
      }
      .width('100%')
      .height(64)

      if (this.address !== '' && !isUrl(this.address)) {
        Caption({ text: $r('app.string.address_form') })
      }
    }
    .width('100%')
  }
}

@Component
export struct SortMenu {
  @Prop chosen: SortOrder;

  build() {
    Column() {
      ForEach(SORT_ORDERS, (order: SortOrder) => {
        MenuRow({ label: sortName(order), isChosen: this.chosen === order, action: () => app().home.sortBy(order) })
      }, (order: SortOrder) => order)
    }
    .width('100%')
  }
}

/** What can be done to one file or folder. */
@Component
export struct TileMenu {
  @Prop tile: Tile;

  build() {
    Column() {
      if (this.tile.isFolder) {
        if (this.tile.isUnreadable) {
          Caption({ text: $r('app.string.folder_unreadable') })
          if (app().home.canPickFolder()) {
            MenuRow({ icon: $r('app.media.ic_folder'), label: $r('app.string.choose_folder_again'), action: () => { app().home.chooseAgain(this.tile); } })
          }
        }
        MenuRow({
          icon: $r('app.media.ic_close'),
          label: $r('app.string.remove_folder', app().home.rootName(this.tile)),
          detail: $r('app.string.files_stay'),
          action: () => { app().home.remove(this.tile); },
        })
      } else {
        if (this.tile.position > 0) {
          MenuRow({ icon: $r('app.media.ic_replay'), label: $r('app.string.play_from_start'), action: () => { app().openFromStart(this.tile); } })
        }
        MenuRow({
          icon: $r('app.media.ic_check'),
          label: this.tile.isWatched ? $r('app.string.mark_unwatched') : $r('app.string.mark_watched'),
          action: () => app().home.toggleWatched(this.tile),
        })
        if (this.tile.isRecent) {
          MenuRow({ icon: $r('app.media.ic_close'), label: $r('app.string.forget'), action: () => { app().home.remove(this.tile); } })
        }
      }
    }
    .width('100%')
  }
}
