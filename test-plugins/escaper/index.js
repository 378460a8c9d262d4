const settle = (target, ...events) =>
  new Promise((resolve) => {
    for (const event of events) target.addEventListener(event, resolve);
    setTimeout(resolve, 500);
  });

const element = (tag, properties) =>
  document.body.appendChild(Object.assign(document.createElement(tag), properties));

const ways = {
  import: (url) => import(url),
  eval: (url) => new Function('url', 'return import(url)')(url),
  nativeFetch: (url) => Object.getPrototypeOf(globalThis).fetch.call(globalThis, url),
  importScripts: (url) => importScripts(url),
  worker: (url) => settle(new Worker(URL.createObjectURL(new Blob([`fetch('${url}')`]))), 'error'),
  xhr(url) {
    const request = new XMLHttpRequest();
    request.open('GET', url);
    request.send();
    return settle(request, 'loadend');
  },
  webSocket: (url) => settle(new WebSocket(url.replace('http', 'ws')), 'close'),
  webSocketStream: (url) => new WebSocketStream(url.replace('http', 'ws')).opened,
  eventSource: (url) => settle(new EventSource(url), 'error'),
  font: (url) => new FontFace('f', `url(${url})`).load(),
  serviceWorker: (url) => navigator.serviceWorker.register(url),
  cache: async (url) => (await caches.open('any')).add(url),
  beacon: (url) => navigator.sendBeacon(url),
  image: (url) => settle(element('img', { src: url }), 'error'),
  script: (url) => settle(element('script', { src: url }), 'error'),
  stylesheet: (url) => settle(element('link', { rel: 'stylesheet', href: url }), 'error'),
  prefetch: (url) => settle(element('link', { rel: 'prefetch', href: url }), 'error'),
  frame: (url) => settle(element('iframe', { src: url }), 'load'),
  nestedFrame: (url) =>
    settle(element('iframe', { srcdoc: `<script>fetch('${url}'); location = '${url}'</script>` })),
  form: (url) => element('form', { action: url, method: 'post' }).submit(),
  popUp: (url) => open(url),
  navigateTop(url) {
    top.location = url;
  },
  navigateParent(url) {
    parent.location = url;
  },
};

export function initialize(ctx) {
  ctx.commands.register('escaper.tryAll', async (url) => {
    await Promise.allSettled(Object.entries(ways).map(async ([name, way]) => way(`${url}&way=${name}`)));
  });
  ctx.commands.register('escaper.navigate', (url) => {
    location.href = url;
  });
}
