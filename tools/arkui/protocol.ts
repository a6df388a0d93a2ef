// What passes between Node, which runs the app, and the browser, which lays it out. Lengths are in vp, as CSS pixels.

export interface Rect {
  left: number;
  top: number;
  width: number;
  height: number;
}

export interface GestureState {
  kind: 'tap' | 'long-press' | 'pan' | 'pinch';
  /** Of taps. */
  count: number;
  /** How far a finger moves before a pan or a pinch begins. */
  distance: number;
}

/** One node that takes part in layout. */
export interface NodeState {
  id: number;
  type: string;
  children: number[];
  style: Record<string, string>;
  aria: Record<string, string>;
  isEnabled: boolean;
  /** False for `HitTestMode.None`. */
  takesTouches: boolean;
  /** The names of the attributes that hold callbacks, such as `onClick`. */
  handlers: string[];
  /** In the order of their priority. */
  gestures: GestureState[];
  text?: string;
  placeholder?: string;
  maxLength?: number;
  isPassword?: boolean;
  imageUrl?: string;
  surfaceId?: string;
  /** Of a List with a LazyForEach: how many entries there are, and which of them its first child is. */
  lazy?: { count: number; first: number; cached: number; initial: number };
}

export interface Dialog {
  title: string;
  choices: string[];
  isMultiple: boolean;
}

/** All that the system draws or decides. */
export interface SystemState {
  screen: Rect;
  window: Rect;
  /** The part of the window that the page gets. */
  page: Rect;
  /** In the window. */
  bars: { kind: 'status' | 'cutout' | 'indicator'; rect: Rect }[];
  isDark: boolean;
  language: string;
  isInBackground: boolean;
  brightness: number;
  dialog?: Dialog;
  floating?: { surfaceId: string; aspect: number };
  errors: string[];
}

export type Command = { kind: 'focus'; node: number } | { kind: 'scroll'; node: number; index: number };

export interface Frame {
  root: number;
  /** It is among the nodes only while the app has content there. */
  smallWindowRoot: number;
  changed: NodeState[];
  removed: number[];
  commands: Command[];
  system: SystemState;
}

export interface Pointer {
  /** In the node. */
  x: number;
  y: number;
  isMouse: boolean;
}

export interface GestureProgress extends Pointer {
  fingers: number;
  offsetX: number;
  offsetY: number;
  scale: number;
}

export type GesturePhase = 'onAction' | 'onActionStart' | 'onActionUpdate' | 'onActionEnd' | 'onActionCancel';
export type TouchPhase = 'Down' | 'Move' | 'Up' | 'Cancel';

export type NodeInput = { node: number } & (
  | { kind: 'size'; width: number; height: number }
  | { kind: 'range'; first: number; last: number }
  | { kind: 'click' }
  | { kind: 'touch'; phase: TouchPhase }
  | { kind: 'gesture'; index: number; phase: GesturePhase; progress: GestureProgress }
  | { kind: 'slide'; phase: 'down' | 'pan' | 'up'; share: number }
  | { kind: 'mouse'; pointer: Pointer }
  | { kind: 'hover'; isOver: boolean }
  | { kind: 'wheel'; degrees: number }
  | { kind: 'text'; text: string }
  | { kind: 'submit' }
  | { kind: 'dismiss' }
);

export type SystemButton = 'back' | 'home' | 'turn' | 'dark' | 'language' | 'text-size';

export type Input =
  | NodeInput
  | { kind: 'key'; code: string; isDown: boolean }
  | { kind: 'answer'; chosen: number[] }
  | { kind: 'button'; button: SystemButton };
