import type { Cue, Player } from 'libzeroplay.so';
import type { Insets } from './Layout';
import type { PlayerModel } from './PlayerModel';
import type { Display, Send } from './Ports';
import type { CueGroup } from './SubtitleLayout';
import type { SubtitleStyleModel } from './SubtitleStyleModel';
import type { SubtitlePlace } from './SubtitleSurfaceLink';
import { BOTTOM_BAR_HEIGHT, surfaceExtent, TOP_BAR_HEIGHT } from './Layout';
import { Observable, Watches } from './Observable';
import { groupCues, hiddenHeight, SMALLEST_TEXT, smallestTextInSmallWindow } from './SubtitleLayout';
import { SubtitleSurfaceLink } from './SubtitleSurfaceLink';
import { OFF } from './TrackMenu';

export interface SubtitleLayerView {
  /** Where a transparent surface must lie over the video's. */
  surfacePlace?: SubtitlePlace;
  /** Where the cues must be laid out as text. */
  textPlace?: SubtitlePlace;
  cueGroups: CueGroup[];
  /** How much of the page's bottom and top the controls and the system cover, in vp. */
  covered: number;
  coveredTop: number;
}

/** Who draws the subtitles, on what, and clear of what. */
export class SubtitleLayerModel extends Observable<SubtitleLayerView> {
  readonly surface: SubtitleSurfaceLink;
  /** False in the lite build. */
  readonly isDrawnByPlayer: boolean;
  private readonly page: PlayerModel;
  private readonly player: Player;
  private readonly send: Send;
  private readonly display: Display;
  private readonly style: SubtitleStyleModel;
  private readonly watches = new Watches();
  private cues: Cue[] = [];
  private insets: Insets = { top: 0, right: 0, bottom: 0, left: 0 };
  private isFloating = false;
  private sentArea = '';

  constructor(page: PlayerModel, player: Player, send: Send, display: Display, style: SubtitleStyleModel) {
    super({ cueGroups: [], covered: 0, coveredTop: 0 });
    this.page = page;
    this.player = player;
    this.send = send;
    this.display = display;
    this.style = style;
    this.isDrawnByPlayer = player.canDrawSubtitles();
    this.surface = new SubtitleSurfaceLink(player, send, () => this.sendArea());
    this.watches.add(style, (view) => {
      if (this.isDrawnByPlayer) {
        send(player.drawSubtitles(view.scale, view.style));
      }
      this.showCues(this.cues);
    });
    this.watches.add(page, () => this.arrange());
    this.watches.add(page.chrome, () => this.arrange());
    this.watches.add(page.subtitles, () => this.arrange());
    this.watches.add(page.zoom, () => this.sendArea());
  }

  showCues(cues: Cue[]): void {
    this.cues = cues;
    this.update({ cueGroups: groupCues(cues, this.style.view.style) });
  }

  setInsets(insets: Insets): void {
    this.insets = insets;
    this.arrange();
  }

  setFloating(isFloating: boolean): void {
    this.isFloating = isFloating;
    this.arrange();
  }

  /** Also for when the video's surface has a new size. */
  sendArea(): void {
    const area = this.area().map(Math.round);
    if (this.isDrawnByPlayer && `${area}` !== this.sentArea) {
      this.sentArea = `${area}`;
      this.send(this.player.setSubtitleArea(area[0], area[1], area[2], area[3], area[4]));
    }
  }

  close(): void {
    this.watches.end();
  }

  private arrange(): void {
    const { view: { path, isPictureless }, chrome, subtitles } = this.page;
    const place = this.isFloating ? 'smallWindow' : 'page';
    // Without a picture, a curtain hides the surface.
    const isText = !this.isDrawnByPlayer || isPictureless;
    // A second surface costs the compositor power, so there is none without subtitles.
    const needsSurface = !isText && path === 'direct' && (subtitles.view.subtitle !== OFF || subtitles.view.secondSubtitle !== OFF);
    const showsBars = chrome.view.showsControls && !chrome.view.isLocked;
    const covered = this.insets.bottom + (showsBars ? BOTTOM_BAR_HEIGHT : 0);
    const coveredTop = this.insets.top + (showsBars ? TOP_BAR_HEIGHT : 0);
    this.updateIfChanged({ surfacePlace: needsSurface ? place : undefined, textPlace: isText ? place : undefined, covered, coveredTop });
    this.surface.use(this.view.surfacePlace);
    this.sendArea();
  }

  /** The arguments of `setSubtitleArea`, in the surface's pixels. */
  private area(): number[] {
    const { view: { room, video, path, fit }, zoom, surface } = this.page;
    if (this.isFloating) {
      return [0, smallestTextInSmallWindow(this.surface.shape ?? surface.shape), 0];
    }
    const extent = surfaceExtent(room, video, path, fit);
    const below = hiddenHeight(extent, room, this.view.covered, zoom.view);
    // Upside down, the top is the bottom.
    const above = hiddenHeight(extent, room, this.view.coveredTop, { ...zoom.view, y: -zoom.view.y });
    // To fill the page, the direct path's surface overhangs it.
    const inSight = fit === 'cover' && path === 'direct' ? [room.width, room.height] : [];
    return [below, SMALLEST_TEXT, above].concat(inSight).map((length) => length * this.display.pixelsPerVp());
  }
}
