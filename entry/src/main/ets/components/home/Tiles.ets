import { clockTime, isUrl } from '../../model/Format';
import { isMusic, titleOf } from '../../model/MediaFiles';
import { Tile } from '../../model/Shelves';
import { Thumbnail } from '../../model/ThumbnailCache';
import { NO_THUMBNAIL } from '../../model/Thumbnails';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';

const CARD_WIDTH = 232;
const TILE_PICTURE_WIDTH = 120;

function shownDuration(tile: Tile, thumbnail: Thumbnail): number {
  return tile.duration > 0 ? tile.duration : thumbnail.duration;
}

function isServer(tile: Tile): boolean {
  return tile.isFolder && isUrl(tile.uri) && tile.isInsideServer !== true;
}

function placeholder(tile: Tile): Resource {
  if (isServer(tile)) {
    return $r('app.media.ic_server');
  }
  return tile.isFolder ? $r('app.media.ic_folder') : isMusic(tile.name) ? $r('app.media.ic_music') : $r('app.media.ic_film');
}

function isUnreadable(tile: Tile, thumbnail: Thumbnail): boolean {
  return tile.isFolder ? tile.isUnreadable : thumbnail.isUnreadable;
}

function detail(tile: Tile, thumbnail: Thumbnail): ResourceStr {
  if (isUnreadable(tile, thumbnail)) {
    return $r('app.string.cannot_be_read');
  }
  if (tile.isFolder && isUrl(tile.uri)) {
    return isServer(tile) ? tile.uri.split('/').slice(0, 3).join('/') : $r('app.string.folder');
  }
  if (tile.isFolder) {
    return tile.count === 1 ? $r('app.string.one_file') : $r('app.string.files', tile.count);
  }
  if (tile.position > 0) {
    return $r('app.string.time_left', clockTime(tile.duration - tile.position));
  }
  return tile.isWatched ? $r('app.string.watched') : tile.name.slice(titleOf(tile.name).length + 1).toUpperCase();
}

/** A thumbnail with its length, progress and watched mark. */
@Component
struct Cover {
  @Prop tile: Tile;
  @Prop thumbnail: Thumbnail;
  coverWidth: number = 0;

  build() {
    Stack() {
      Image(placeholder(this.tile)).width(28).height(28).fillColor($r('app.color.text_dim')).draggable(false)
      if (this.thumbnail.imageUri !== '') {
        Image(this.thumbnail.imageUri).width('100%').height('100%').draggable(false)
      }
      if (this.tile.isFolder && this.thumbnail.imageUri !== '') {
        this.badge($r('app.media.ic_folder'), { left: 4, bottom: 4 })
      }
      if (this.tile.isWatched) {
        this.badge($r('app.media.ic_check'), { right: 4, top: 4 })
      }
      if (!this.tile.isFolder && shownDuration(this.tile, this.thumbnail) > 0) {
        Text(clockTime(shownDuration(this.tile, this.thumbnail)))
          .fontSize(11)
          .maxFontScale(1.3)
          .fontColor(Color.White)
          .padding({ left: 5, right: 5, top: 1, bottom: 1 })
          .borderRadius(4)
          .backgroundColor($r('app.color.badge'))
          .position({ right: 4, bottom: 7 })
      }
      if (this.tile.position > 0) {
        Progress({ value: this.tile.position, total: this.tile.duration })
          .width('100%')
          .color($r('app.color.accent'))
          .backgroundColor($r('app.color.badge'))
          .position({ left: 0, bottom: 0 })
      }
    }
    .width(this.coverWidth)
    .height(this.coverWidth * 9 / 16)
    .borderRadius(10)
    .clip(true)
    .backgroundColor($r('app.color.control'))
  }

  @Builder
  badge(icon: Resource, place: Edges) {
    Stack() {
      Image(icon).width(14).height(14).fillColor(Color.White).draggable(false)
    }
    .width(22)
    .height(22)
    .borderRadius(11)
    .backgroundColor($r('app.color.badge'))
    .position(place)
  }
}

/** A file or a folder. Its shelf is made anew when it changes. */
@Component
export struct LibraryTile {
  @Prop tile: Tile;
  /** A card has its picture above its name, and any other tile beside it. */
  isCard: boolean = false;
  @State thumbnail: Thumbnail = NO_THUMBNAIL;
  private unwatch: () => void = () => {};

  aboutToAppear(): void {
    this.unwatch = app().thumbnails.watch(this.tile.coverUri, (thumbnail: Thumbnail) => {
      this.thumbnail = thumbnail;
    });
  }

  aboutToDisappear(): void {
    this.unwatch();
  }

  @Builder
  words(lines: number) {
    Column({ space: 2 }) {
      Text(this.tile.isFolder ? this.tile.name : titleOf(this.tile.name))
        .fontSize(15)
        .fontWeight(FontWeight.Medium)
        .fontColor($r('app.color.text'))
        .maxLines(lines)
        .textOverflow({ overflow: TextOverflow.Ellipsis })
      Text(detail(this.tile, this.thumbnail))
        .fontSize(13)
        .fontColor(isUnreadable(this.tile, this.thumbnail) ? $r('app.color.warning') : $r('app.color.text_dim'))
        .maxLines(1)
        .textOverflow({ overflow: TextOverflow.Ellipsis })
    }
    .layoutWeight(1)
    .alignItems(HorizontalAlign.Start)
  }

  @Builder
  menuButton() {
    IconButton({ icon: $r('app.media.ic_menu'), label: $r('app.string.options_for', this.tile.name), diameter: 40, action: () => app().home.showTile(this.tile) })
  }

  build() {
    if (this.isCard) {
      Column({ space: 6 }) {
        Cover({ tile: this.tile, thumbnail: this.thumbnail, coverWidth: CARD_WIDTH })
        Row() {
          this.words(1)
          this.menuButton()
        }
        .width('100%')
      }
      .width(CARD_WIDTH)
      .onClick(() => app().openTile(this.tile))
    } else {
      Row() {
        Row({ space: 12 }) {
          Cover({ tile: this.tile, thumbnail: this.thumbnail, coverWidth: TILE_PICTURE_WIDTH })
          this.words(2)
        }
        .layoutWeight(1)
        .accessibilityGroup(true)
        .onClick(() => app().openTile(this.tile))

        if (this.tile.isInsideServer !== true) {
          this.menuButton()
        }
      }
      .layoutWeight(1)
    }
  }
}
