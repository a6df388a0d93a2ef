// What ArkUI gives every page without an import, but for the components.

import type { GesturePhase, GestureState } from './protocol.js';
import { named, refuse, strict } from './project.js';
import type { Resource } from './resources.js';
import { SliderChangeMode } from './slider.js';

export const TRANSPARENT = '#00000000';

const ENUMS: Record<string, string> = {
  Alignment: 'Top Start BottomStart',
  BarState: 'Off',
  ButtonType: 'Normal Circle',
  CopyOptions: 'LocalDevice',
  FlexAlign: 'Start Center End SpaceBetween',
  FlexWrap: 'Wrap',
  FontStyle: 'Normal Italic',
  FontWeight: 'Normal Medium Bold',
  GestureMode: 'Exclusive',
  HitTestMode: 'Default None',
  HorizontalAlign: 'Start Center End',
  ImageFit: 'Contain Cover',
  InputType: 'URL USER_NAME Password',
  KeyType: 'Down Up',
  MouseAction: 'Move',
  MouseButton: 'None',
  NestedScrollMode: 'PARENT_FIRST SELF_FIRST',
  ScrollDirection: 'Horizontal',
  SheetSize: 'LARGE FIT_CONTENT',
  SheetType: 'CENTER',
  SourceType: 'Mouse TouchScreen',
  TextAlign: 'Start Center End',
  TextOverflow: 'Ellipsis',
  ToggleType: 'Switch',
  TouchType: 'Down Move Up Cancel',
  Visibility: 'Visible Hidden',
  XComponentType: 'SURFACE',
};

export interface Gesture {
  state: GestureState;
  callbacks: Partial<Record<GesturePhase, (event: object) => void>>;
}

/** A maker of gestures, whose methods are named after the phases that it has. */
function gestureMaker(kind: GestureState['kind'], phases: GesturePhase[]): (options?: { count?: number; distance?: number }) => Gesture {
  return ({ count = 1, distance = 5, ...others } = {}) => {
    Object.keys(others).forEach((key) => refuse(`a ${kind} gesture has no option ${key}`));
    const gesture: Gesture = { state: { kind, count, distance }, callbacks: {} };
    for (const phase of phases) {
      Reflect.set(gesture, phase, (callback: () => void) => Object.assign(gesture, { callbacks: { ...gesture.callbacks, [phase]: callback } }));
    }
    return gesture;
  };
}

export interface SurfaceRect {
  surfaceWidth: number;
  surfaceHeight: number;
}

export class XComponentController {
  /** The stand-in's own. */
  surface: { id: string; rect: SurfaceRect } | undefined = undefined;
  onSurfaceCreated?(id: string): void;
  onSurfaceChanged?(id: string, rect: SurfaceRect): void;
  onSurfaceDestroyed?(id: string): void;

  getXComponentSurfaceRect(): SurfaceRect | undefined {
    return this.surface?.rect;
  }
}

/** It does nothing until a List has been given it. */
export class Scroller {
  scrollToIndex: (index: number) => void = () => undefined;
}

export function uiGlobals(requestFocus: (id: string) => boolean): Record<string, unknown> {
  const moving: GesturePhase[] = ['onActionStart', 'onActionUpdate', 'onActionEnd', 'onActionCancel'];
  return {
    ...Object.fromEntries(Object.entries(ENUMS).map(([name, members]) => [name, named(name, members)])),
    SliderChangeMode,
    Color: strict('Color', { Black: '#000000', White: '#FFFFFF', Transparent: TRANSPARENT }),
    // The stand-in shows no animation.
    TransitionEffect: strict('TransitionEffect', { OPACITY: { animation: (): object => ({}) } }),
    $r: (name: string, ...params: unknown[]): Resource => ({ name, params }),
    focusControl: strict('focusControl', { requestFocus }),
    GestureGroup: (_: string, ...gestures: Gesture[]): Gesture[] => gestures,
    TapGesture: gestureMaker('tap', ['onAction']),
    LongPressGesture: gestureMaker('long-press', ['onAction', 'onActionEnd', 'onActionCancel']),
    PanGesture: gestureMaker('pan', moving),
    PinchGesture: gestureMaker('pinch', moving),
    wrapBuilder: (builder: () => void) => ({ builder }),
    Scroller,
    XComponentController,
  };
}
