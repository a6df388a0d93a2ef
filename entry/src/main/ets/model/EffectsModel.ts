import type { Filter, HdrMode, Offer, Player, Smooth } from 'libzeroplay.so';
import type { Memory, Send } from './Ports';
import { Observable } from './Observable';

export interface EffectsView {
  /** What is in use, which may be less than what the user chose. */
  smooth: Smooth;
  filter: Filter;
  /** The user's choice. */
  hdr: HdrMode;
  /** What the menus list. */
  smoothChoices: Smooth[];
  filterChoices: Filter[];
  /** Why a menu lacks some of its choices. */
  noSmooth?: string;
  noFilters?: string;
}

/** The menus for smooth motion, filters and HDR. */
export class EffectsModel extends Observable<EffectsView> {
  private readonly player: Player;
  private readonly send: Send;
  private readonly memory: Memory;

  constructor(player: Player, send: Send, memory: Memory) {
    super({ smooth: 'off', filter: 'off', hdr: memory.preferences().hdr ?? 'auto', smoothChoices: ['off'], filterChoices: ['off'] });
    this.player = player;
    this.send = send;
    this.memory = memory;
    const { smooth, filter } = memory.preferences();
    send(player.setSmooth(smooth ?? 'off'));
    send(player.setFilter(filter ?? 'off'));
    send(player.setHdr(this.view.hdr));
  }

  /** For when the menus come into view. Finding out loads libraries, so it is not done before. */
  survey(): void {
    this.send(this.player.getCapabilities().then((offer) => this.list(offer)));
  }

  chooseSmooth(smooth: Smooth): void {
    this.memory.prefer({ smooth });
    this.send(this.player.setSmooth(smooth).then(() => this.refresh()));
  }

  chooseFilter(filter: Filter): void {
    this.memory.prefer({ filter });
    this.send(this.player.setFilter(filter).then(() => this.refresh()));
  }

  chooseHdr(hdr: HdrMode): void {
    this.memory.prefer({ hdr });
    this.update({ hdr });
    this.send(this.player.setHdr(hdr));
  }

  refresh(): void {
    const { smooth, filter } = this.player.getStats();
    if (smooth !== this.view.smooth || filter !== this.view.filter) {
      this.update({ smooth, filter });
    }
  }

  private list({ noSmooth, noSystemSmooth, noFilters }: Offer): void {
    const own: Smooth[] = noSmooth === undefined ? ['blend', 'motion'] : [];
    const system: Smooth[] = noSystemSmooth === undefined ? ['system'] : [];
    const kernels: Filter[] = noFilters === undefined ? ['sharpen'] : [];
    const shaders: Filter[] = this.player.getStats().path === 'direct' ? [] : ['deband'];
    this.update({
      smoothChoices: ['off', ...own, ...system],
      filterChoices: ['off', ...kernels, ...shaders],
      noSmooth: noSmooth?.message,
      noFilters: noFilters?.message,
    });
  }
}
