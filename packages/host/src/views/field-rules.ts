// What a browser does for its own controls, for those that it does not draw: an application's, and a test's.
import type { ViewTree } from './contract.ts';

export type FieldValue = string | number | boolean | null;
export type FieldRule = 'required' | 'min' | 'max' | 'step';

/** What a field holds if it has no `value`. */
export function defaultValue({
  type,
  options,
  required,
  min = 0,
  max = 100,
  step = 1,
}: ViewTree): FieldValue {
  if (type === 'checkbox') return false;
  if (type === 'numberField') return null;
  if (type === 'slider') {
    const [from, to, by] = [min, max, step] as [number, number, number];
    return by > 0 ? from + Math.round((to - from) / 2 / by) * by : from;
  }
  if (type !== 'select' || required) return '';
  return (options as { value: string; disabled?: boolean }[]).find(({ disabled }) => !disabled)?.value ?? '';
}

/** A date's year has four to six digits, and as text only those of one length compare rightly. */
const inOrder = (value: unknown): number =>
  typeof value === 'string' ? Number(value.replaceAll('-', '') || Number.NaN) : (value as number);

/** The rule for which the field's form is not submitted while it holds `value`. */
export function brokenRule(node: ViewTree, value: FieldValue): FieldRule | undefined {
  // A browser moves a slider to the nearest value that is allowed, and asks nothing of a group without radios.
  if (node.disabled || node.type === 'slider') return undefined;
  if (node.type === 'radioGroup' && (node.options as unknown[]).length === 0) return undefined;
  if (value === '' || value === null || value === false) return node.required ? 'required' : undefined;
  if (inOrder(value) < inOrder(node.min)) return 'min';
  if (inOrder(value) > inOrder(node.max)) return 'max';
  const { min = 0, step } = node as { min?: number; step?: number };
  if (step === undefined) return undefined;
  const steps = ((value as number) - min) / (step > 0 ? step : 1);
  return Math.abs(steps - Math.round(steps)) > 1e-7 ? 'step' : undefined;
}
