import { type AssessedFinding, isKernelHeaders } from '@hermes/core';
import type { Briefing } from '@hermes/review';

interface Scope {
  readonly label: string;
  of(briefing: Briefing): readonly AssessedFinding[];
}

/** The parts of a report to which its list of findings can be narrowed. */
export const SCOPES = {
  exploited: {
    label: 'Known exploited',
    of: ({ breakdown }) => breakdown.exploited.flatMap(({ findings }) => findings),
  },
  unaccepted: { label: 'Not accepted', of: ({ unaccepted }) => unaccepted },
  own: { label: 'Its own layers', of: ({ breakdown }) => breakdown.origins?.own ?? [] },
  base: { label: 'Base image', of: ({ breakdown }) => breakdown.origins?.base ?? [] },
  kernel: { label: 'Kernel headers', of: ({ breakdown }) => breakdown.kernelHeaders },
  'no-kernel': {
    label: 'All but kernel headers',
    of: ({ assessment }) => assessment.findings.filter((finding) => !isKernelHeaders(finding)),
  },
} satisfies Record<string, Scope>;

export type ScopeName = keyof typeof SCOPES;
export const SCOPE_NAMES = Object.keys(SCOPES) as ScopeName[];
