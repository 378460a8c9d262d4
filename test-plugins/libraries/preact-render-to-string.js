import { h } from 'preact';
import { useState } from 'preact/hooks';
import { render } from 'preact-render-to-string';

const Counter = ({ label }) => h('button', { style: { marginTop: 2 } }, label, useState(3)[0]);

export const job = () => render(h('p', null, h(Counter, { label: '<n> ' })));

export const initialize = (ctx) => ctx.commands.register('library.run', job);
