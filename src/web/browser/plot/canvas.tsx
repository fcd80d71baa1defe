/** A canvas that is sharp on any screen, and is drawn again when its width or the colour scheme changes. */
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';

export interface Surface {
  readonly pen: CanvasRenderingContext2D;
  readonly width: number;
  readonly height: number;
  /** The value of a custom property of the style sheet. */
  readonly colour: (name: string) => string;
}

/** Says what is at a point of the drawing. */
export type Readout = (x: number, y: number) => string | undefined;

interface CanvasProps {
  /** What the plot shows, for those who cannot see it. */
  readonly label: string;
  readonly class: string;
  readonly draw: (surface: Surface) => Readout;
  readonly inputs: unknown[];
  readonly onPick?: (readout: string) => void;
}

export function Canvas({ label, class: look, draw, inputs, onPick }: CanvasProps): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const readout = useRef<Readout>(() => undefined);
  const [text, setText] = useState<string>();
  useEffect(() => {
    const element = canvas.current!;
    const paint = (): void => {
      const { clientWidth: width, clientHeight: height } = element;
      if (!width || !height) return;
      element.width = Math.round(width * devicePixelRatio);
      element.height = Math.round(height * devicePixelRatio);
      const pen = element.getContext('2d')!;
      const style = getComputedStyle(element);
      pen.scale(devicePixelRatio, devicePixelRatio);
      pen.font = `12px ${style.fontFamily}`;
      readout.current = draw({ pen, width, height, colour: (name) => style.getPropertyValue(`--${name}`) });
    };
    const observer = new ResizeObserver(paint);
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    observer.observe(element);
    scheme.addEventListener('change', paint);
    return () => {
      observer.disconnect();
      scheme.removeEventListener('change', paint);
    };
  }, inputs);
  const at = (event: MouseEvent): string | undefined => readout.current(event.offsetX, event.offsetY);
  const pick = (event: MouseEvent): void => {
    const found = at(event);
    setText(found);
    if (found) onPick?.(found);
  };
  return (
    <div class={`plot ${look}`}>
      <canvas
        ref={canvas}
        role="img"
        aria-label={label}
        onPointerMove={(event) => setText(at(event))}
        onPointerLeave={() => setText(undefined)}
        onClick={pick}
      />
      {text && <span class="readout">{text}</span>}
    </div>
  );
}

/** Many points are drawn smaller and fainter, so that their density shows. */
export function drawPoints({ pen }: Surface, points: readonly (readonly [number, number])[], colour: string): void {
  const radius = points.length > 3000 ? 1.2 : points.length > 200 ? 1.8 : 3;
  pen.save();
  pen.fillStyle = colour;
  pen.globalAlpha = points.length > 3000 ? 0.6 : 0.85;
  for (const [x, y] of points) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
  pen.restore();
}
