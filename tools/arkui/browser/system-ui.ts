// What the system draws around and over the page.

import type { Dialog, Rect, SystemState } from '../protocol.js';
import { send, showSurface } from './link.js';
import { make } from './mirror.js';

let shown = '';

export function part(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

function place(element: HTMLElement, rect: Rect): void {
  Object.entries(rect).forEach(([property, value]) => element.style.setProperty(property, `${value}px`));
}

function showDialog({ title, choices, isMultiple }: Dialog): void {
  const dialog = make('section', part('overlays'));
  Object.assign(dialog, { className: 'dialog', role: 'dialog', ariaLabel: title });
  make('b', dialog, title);
  const list = make('div', dialog);
  const boxes = choices.map((choice) => {
    const label = make('label', list);
    const box = Object.assign(make('input', label), { type: isMultiple ? 'checkbox' : 'radio', name: 'choice' });
    label.append(` ${choice}`);
    return box;
  });
  make('button', dialog, 'Done').onclick = (): void => send({ kind: 'answer', chosen: boxes.flatMap((box, index) => (box.checked ? [index] : [])) });
  make('button', dialog, 'Cancel').onclick = (): void => send({ kind: 'answer', chosen: [] });
}

function showSmallWindow(floating: SystemState['floating']): void {
  const video = part('small-video');
  part('small-window').hidden = floating === undefined;
  part('small-window').style.aspectRatio = `${floating?.aspect ?? 1}`;
  if (video.dataset.surface !== (floating?.surfaceId ?? '')) {
    video.dataset.surface = floating?.surfaceId ?? '';
    video.replaceChildren();
    if (floating !== undefined) {
      void showSurface(make('canvas', video), floating.surfaceId);
    }
  }
}

export function showSystem(state: SystemState): void {
  if (JSON.stringify(state) === shown) {
    return;
  }
  shown = JSON.stringify(state);
  place(part('screen'), state.screen);
  place(part('window'), state.window);
  place(part('page'), state.page);
  document.documentElement.lang = state.language === 'base' ? 'en' : state.language.replace('_', '-');
  part('screen').classList.toggle('dark', state.isDark);
  part('window').classList.toggle('left', state.isInBackground);
  part('window').style.filter = state.brightness < 0 ? '' : `brightness(${0.4 + 0.6 * state.brightness})`;
  part('errors').textContent = state.errors.join('\n\n');
  part('bars').replaceChildren();
  state.bars.forEach(({ kind, rect }) => place(Object.assign(make('div', part('bars')), { className: kind }), rect));
  part('overlays').replaceChildren();
  showSmallWindow(state.floating);
  if (state.dialog !== undefined) {
    showDialog(state.dialog);
  }
}
