import { median } from './rounds.js';

const number = (value) => Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 3 });

function withSpread(figures, unit) {
  const spread =
    figures.length > 1 ? ` (${number(Math.min(...figures))}–${number(Math.max(...figures))})` : '';
  return `${number(median(figures))}${unit}${spread}`;
}

export function printHeader() {
  console.log('| Measure | Alcove | Peer | Alcove ÷ peer | Target |\n| --- | --- | --- | --- | --- |');
}

/**
 * Prints one row. A ratio is taken for each round, and its median is held against `atMost` or `atLeast`.
 * Without a peer, the figure itself is.
 */
export function report({ measure, unit, ours, peer, theirs, atMost, atLeast }) {
  const ratios = theirs && ours.map((figure, round) => figure / theirs[round]);
  const value = median(ratios ?? ours);
  const bound = atMost ?? atLeast;
  const met = atMost === undefined ? value >= atLeast : value <= atMost;
  const target =
    bound === undefined
      ? ''
      : `${atMost === undefined ? '≥' : '≤'} ${number(bound)}${ratios ? '' : ` ${unit}`}: ${met ? 'met' : '**missed**'}`;
  const peerCell = theirs ? `${peer}: ${number(median(theirs))} ${unit}` : '';
  console.log(
    `| ${measure} | ${withSpread(ours, ` ${unit}`)} | ${peerCell} | ${ratios ? withSpread(ratios, '') : ''} | ${target} |`,
  );
}
