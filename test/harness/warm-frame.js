// Chromium runs a page's sandboxed frames in one other process, and ends it with the last of them. This empty
// frame keeps it, so that each test need not start it again.
const frame = Object.assign(document.createElement('iframe'), { sandbox: 'allow-scripts', srcdoc: '' });
const holder = Object.assign(document.createElement('div'), { hidden: true });
holder.attachShadow({ mode: 'closed' }).append(frame);
document.documentElement.append(holder);
