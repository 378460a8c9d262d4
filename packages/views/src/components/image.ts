import { type BuiltIn, part, setAttribute } from '../component.ts';

/** For a page whose `img-src` leaves out `data:`. No policy governs a canvas, but it cannot decode SVG. */
async function paint(dataUrl: string): Promise<HTMLCanvasElement> {
  const bytes = Uint8Array.from(atob(dataUrl.slice(dataUrl.indexOf(',') + 1)), (char) => char.charCodeAt(0));
  const bitmap = await createImageBitmap(new Blob([bytes]));
  const canvas = part('canvas', 'image');
  Object.assign(canvas, { width: bitmap.width, height: bitmap.height, role: 'img' });
  canvas.getContext('bitmaprenderer')?.transferFromImageBitmap(bitmap);
  return canvas;
}

/** The page never requests `src`: `load` reads it through the host's checks. Until then, `alt` stands for it. */
export function image(): BuiltIn {
  const element = part('span', 'picture');
  let shown: HTMLElement;
  let src: unknown;
  let load: unknown;
  let loaded: string | undefined;
  let describe: () => void;
  const show = (next: HTMLElement): void => {
    shown = next;
    describe();
    element.replaceChildren(next);
  };
  const fill = async (read: () => Promise<string>): Promise<void> => {
    const url = await read();
    if (read !== load || url === loaded) return;
    loaded = url;
    const img = part('img', 'image');
    img.onerror = async () => {
      const canvas = await paint(url).catch(() => undefined);
      if (canvas && shown === img) show(canvas);
    };
    img.src = url;
    show(img);
  };
  return {
    element,
    update(node) {
      const { alt, width, height } = node;
      describe = () => {
        if (shown instanceof HTMLImageElement) setAttribute(shown, 'alt', alt);
        else {
          setAttribute(shown, 'aria-label', alt || undefined);
          setAttribute(shown, 'aria-hidden', !alt);
        }
        shown.style.width = width === undefined ? '' : `${width}px`;
        shown.style.height = height === undefined ? '' : `${height}px`;
      };
      if (node.src === src) describe();
      else {
        loaded = undefined;
        show(part('img', 'image'));
      }
      src = node.src;
      // After a reload the same name may be another picture.
      if (node.load !== load) {
        load = node.load;
        fill(node.load as () => Promise<string>).catch(() => {});
      }
    },
  };
}
