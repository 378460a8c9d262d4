// Draws the application's own components for a `<PlugPoint>`.
import type { Component, VNode, VNodeChild } from 'vue';
import * as Vue from 'vue';
import { BOX, type Framework } from './own/framework.ts';
import type { OwnProps } from './own/props.ts';

/** The props of the application's own component, such as `PropsOf<'textField'>`. Its children are its default slot. */
export type PropsOf<Type extends keyof OwnProps<VNodeChild>> = Omit<OwnProps<VNodeChild>[Type], 'children'>;

/** Any other name is that of a component which the application has allowed with `host.views.define`. */
export type Components = { [Type in keyof OwnProps<VNodeChild>]?: Component | undefined } & Record<
  string,
  Component | undefined
>;

const Boundary: Component = {
  props: ['fail'],
  setup(props, { slots }) {
    Vue.onErrorCaptured((error) => {
      console.error(error);
      // Not now: Vue is in the middle of rendering what this would take away.
      queueMicrotask(() => props.fail(error));
      return false;
    });
    return () => slots.default?.();
  },
};

export function inVue(components: Components): Framework<VNode> {
  return {
    box: ({ key, attributes, attach, onKey }, children) =>
      Vue.h(BOX, { ...attributes, key, ref: attach, onKeydown: onKey }, children),
    component(type, props, children) {
      const own = Vue.toRaw(components[type]);
      return own ? Vue.h(own, props, children.length > 0 ? () => children : undefined) : Vue.h(Vue.Comment);
    },
    boundary: (key, fail, child) => Vue.h(Boundary, { key, fail }, () => child),
  };
}
