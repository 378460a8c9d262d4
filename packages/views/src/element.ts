import { AlcoveSlot } from './slot.ts';

export type { Component } from './component.ts';
export { defineComponent } from './components/catalogue.ts';
export type { Messages } from './messages.ts';
export type { SlotHost } from './slot-host.ts';
export { AlcoveSlot };

declare global {
  interface HTMLElementTagNameMap {
    'alcove-slot': AlcoveSlot;
  }
}

if (globalThis.customElements && !customElements.get('alcove-slot'))
  customElements.define('alcove-slot', AlcoveSlot);
