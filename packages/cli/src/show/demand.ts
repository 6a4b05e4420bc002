import { printableLine, timeText } from '@hermes/core';
import type { Demand } from '@hermes/review';
import type { Section } from '../terminal/fit.ts';

const MAX_ADDRESSES_SHOWN = 5;

/** Who needs an image, why, and which addresses were refused it. */
export function demandLines({ requests, refused, dismissal }: Demand): string[] {
  const addresses = refused.slice(0, MAX_ADDRESSES_SHOWN).map(({ address, count }) => `${address} (${count})`);
  const others = refused.length > addresses.length ? ' and others' : '';
  const lines = [
    ...requests.map(
      ({ requestedBy, reason, requestedAt }) => `Requested by ${requestedBy}, ${timeText(requestedAt)}: ${reason}`,
    ),
    ...(refused.length > 0 ? [`Refused this week: ${addresses.join(', ')}${others}`] : []),
    ...(dismissal
      ? [
          `Dismissed by ${dismissal.dismissedBy}, ${timeText(dismissal.dismissedAt)}: ${dismissal.reason ?? 'no reason was given'}`,
        ]
      : []),
  ];
  return lines.map((line) => printableLine(line, 2400));
}

/** The same for a screen, which may have room for only the first few. */
export function demandSection(demand: Demand): Section {
  return { lines: [], items: demandLines(demand), weight: 12, noun: 'lines on who needs it' };
}
