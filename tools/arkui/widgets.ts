// The components that keep a state of their own: Slider, Toggle, TextInput and XComponent.

import type { XComponentController } from './globals.js';
import { TRANSPARENT } from './globals.js';
import type { SimulatedComponent } from './native.js';
import { simulator } from './native.js';
import type { Node } from './node.js';
import { refuse } from './project.js';
import type { NodeInput, NodeState } from './protocol.js';
import { Slider } from './slider.js';

export interface Widget {
  /** Its arguments have been evaluated, for the first time or again. */
  update(): void;
  handle(input: NodeInput): void;
  describe(state: NodeState): void;
}

export interface WidgetHost {
  density: number;
  /** By their ids. */
  surfaces: Map<string, SimulatedComponent>;
  /** The ids of those that let what is beneath them show. */
  transparentSurfaces: Set<string>;
}

function sliderWidget(node: Node): Widget {
  const slider = new Slider(node.option('step') ?? 1, (value, mode) => node.call('onChange', value, mode));
  node.onRemoval.push(() => slider.destroy());
  return {
    update: () => slider.render({ value: node.option('value') ?? 0, max: node.option('max') ?? 100, isEnabled: node.attribute('enabled') ?? true }),
    handle(input): void {
      if (input.kind === 'slide' && slider.isEnabled) {
        slider[({ down: 'touchDown', pan: 'pan', up: 'touchUp' } as const)[input.phase]](input.share * slider.max);
      }
    },
    describe(state): void {
      state.style['--share'] = `${slider.value / slider.max}`;
      Object.assign(state.aria, { role: 'slider', 'aria-valuenow': `${slider.value}`, 'aria-valuemax': `${slider.max}` });
    },
  };
}

/** A Toggle reports a change that the page has made, as well as one that the user has. */
function toggleWidget(node: Node): Widget {
  let isOn = node.option<boolean>('isOn') ?? false;
  const set = (wanted: boolean): void => {
    if (wanted !== isOn) {
      isOn = wanted;
      node.call('onChange', isOn);
    }
  };
  return {
    update: () => set(node.option('isOn') ?? false),
    handle: (input) => input.kind === 'click' && set(!isOn),
    describe(state): void {
      state.handlers.push('onClick');
      Object.assign(state.aria, { role: 'switch', 'aria-checked': `${isOn}` });
    },
  };
}

/** A TextInput too reports the text that it is given. */
function textWidget(node: Node): Widget {
  let text = '';
  const set = (wanted: string | undefined): void => {
    if (wanted !== undefined && wanted !== text) {
      text = wanted;
      node.call('onChange', text);
    }
  };
  return {
    update: () => set(node.option('text')),
    handle: (input) => (input.kind === 'submit' ? node.call('onSubmit') : input.kind === 'text' && set(input.text)),
    describe: (state) => Object.assign(state, { text, maxLength: node.attribute('maxLength'), isPassword: node.attribute('type') === 'Password' }),
  };
}

/** Its surface is made at its first layout, and is in physical pixels. It lies on opaque black, unless it has a background. */
function surfaceWidget(node: Node, { density, surfaces, transparentSurfaces }: WidgetHost): Widget {
  const controller = node.option<XComponentController>('controller') ?? refuse('an XComponent needs a controller');
  let component: SimulatedComponent | undefined = undefined;
  node.onRemoval.push(() => {
    if (component !== undefined) {
      controller.onSurfaceDestroyed?.(component.surfaceId());
      controller.surface = undefined;
      surfaces.delete(component.surfaceId());
      transparentSurfaces.delete(component.surfaceId());
      component.destroy();
    }
  });
  return {
    update: () => undefined,
    handle(input): void {
      if (input.kind !== 'size' || input.width * input.height < 1) {
        return;
      }
      const [width, height] = [Math.round(input.width * density), Math.round(input.height * density)];
      const isNew = component === undefined;
      component ??= new simulator.Component(width, height);
      component.resize(width, height);
      const surface = { id: component.surfaceId(), rect: { surfaceWidth: width, surfaceHeight: height } };
      surfaces.set(surface.id, component);
      if (node.attribute('backgroundColor') === TRANSPARENT) {
        transparentSurfaces.add(surface.id);
      }
      controller.surface = surface;
      if (isNew) {
        controller.onSurfaceCreated?.(surface.id);
      }
      controller.onSurfaceChanged?.(surface.id, surface.rect);
    },
    describe(state): void {
      state.handlers.push('onSizeChange');
      state.surfaceId = component?.surfaceId();
    },
  };
}

export const WIDGETS: Record<string, ((node: Node, host: WidgetHost) => Widget) | undefined> = {
  Slider: sliderWidget,
  Toggle: toggleWidget,
  TextInput: textWidget,
  XComponent: surfaceWidget,
};
